"""Percentage error and the overlap metrics of thesis Table 2.1.

In a window, `a` pixels are white in both pictures, `b` in the first only, `c` in the second only and `d` in neither.
A window without errors scores 1, even if it is all black; any other quotient of zeros is 0. Kulczynski's first metric
has no such maximum, and counts at least one error in each window to stay finite. Percentage error needs no windows:
its map has a value for each pixel.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from mtc_metrics.bilevel.windows import bilevel_windows, count
from mtc_metrics.measure import Pairwise
from mtc_metrics.pictures import bilevel

Formula = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]

_FORMULAS: dict[str, Formula] = {
    "jaccard": lambda a, b, c, d: a / (a + b + c),
    "kulczynski2": lambda a, b, c, d: (a / (a + b) + a / (a + c)) / 2,
    "braun-blanquet": lambda a, b, c, d: a / (a + np.maximum(b, c)),
    "dice": lambda a, b, c, d: 2 * a / (2 * a + b + c),
    "ochiai": lambda a, b, c, d: a / np.sqrt((a + b) * (a + c)),
    "sokal-michener": lambda a, b, c, d: (a + d) / (a + b + c + d),
    "simpson": lambda a, b, c, d: a / (a + np.minimum(b, c)),
    "rogers-tanimoto": lambda a, b, c, d: (a + d) / (a + d + 2 * (b + c)),
    "sokal-sneath1": lambda a, b, c, d: 2 * (a + d) / (2 * (a + d) + b + c),
    "sokal-sneath2": lambda a, b, c, d: a / (a + 2 * (b + c)),
}


def _overlap(formula: Formula, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    a, b, c, d = count(x & y), count(x & ~y), count(~x & y), count(~x & ~y)
    with np.errstate(invalid="ignore"):
        return np.where(b + c == 0, 1.0, np.nan_to_num(formula(a, b, c, d)))


MEASURES = {
    "pe": Pairwise(bilevel, np.not_equal),
    "kulczynski1": Pairwise(bilevel_windows, lambda x, y: count(x & y) / np.maximum(count(x ^ y), 1)),
    **{name: Pairwise(bilevel_windows, partial(_overlap, formula)) for name, formula in _FORMULAS.items()},
}
