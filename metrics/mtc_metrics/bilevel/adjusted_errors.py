"""The three adjusted percentage errors (thesis 8.1.1).

An empty region has an error rate of 0. APE'' divides by one in a window that has no foreground.
"""

import numpy as np

from mtc_metrics.bilevel.windows import bilevel_windows, count, dilated, foregrounds
from mtc_metrics.measure import Pairwise


def _balanced_rate(errors: np.ndarray, region: np.ndarray) -> np.ndarray:
    inside, outside = (count(errors & part) / np.maximum(count(part), 1) for part in (region, ~region))
    return (inside + outside) / 2


def ape(original: np.ndarray, distorted: np.ndarray) -> np.ndarray:
    """The mean of the two colours' error rates, in each window."""
    return _balanced_rate(original ^ distorted, original)


def _ape_dilated(original: np.ndarray, distorted: np.ndarray) -> np.ndarray:
    return _balanced_rate(original ^ distorted, dilated(foregrounds(original, distorted)[0]))


def _ape_foreground(original: np.ndarray, distorted: np.ndarray) -> np.ndarray:
    return count(original ^ distorted) / np.maximum(count(foregrounds(original, distorted)[0]), 1)


MEASURES = {
    name: Pairwise(bilevel_windows, compare, symmetric=False)
    for name, compare in (("ape", ape), ("ape-dilated", _ape_dilated), ("ape-foreground", _ape_foreground))
}
