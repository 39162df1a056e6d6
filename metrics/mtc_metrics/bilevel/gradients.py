"""Bilevel gradient histograms (thesis 8.1.2), and their combination with APE (8.4.4).

Gradients are taken before the picture is cut into windows, with its border pixels repeated. Divergences are in nats.
The thesis combines the two metrics after mapping each to its subjects' ratings, by curves that it does not print.
Here the same powers are taken of the metrics themselves, so the product is a distance.
"""

import numpy as np

from mtc_metrics.bilevel.adjusted_errors import ape
from mtc_metrics.bilevel.windows import BILEVEL_WINDOW, bilevel_windows, count
from mtc_metrics.measure import Pairwise
from mtc_metrics.pictures import bilevel
from mtc_metrics.windows import cut

APE_EXPONENT = 0.2
GH2_EXPONENT = 0.4


def _histograms(pixels: np.ndarray) -> np.ndarray:
    """[direction, window row, window column], with empty bins raised to one."""
    padded = np.pad(bilevel(pixels), 1, mode="edge").astype(np.int8)
    right, up = padded[1:-1, 2:] - padded[1:-1, :-2], padded[:-2, 1:-1] - padded[2:, 1:-1]
    directions = cut(3 * up + right, BILEVEL_WINDOW, BILEVEL_WINDOW)
    return np.maximum([count(directions == code) for code in range(-4, 5) if code], 1)


def _gh1(c: np.ndarray, d: np.ndarray) -> np.ndarray:
    return 1 - (2 * c * d / (c**2 + d**2)).prod(axis=0)


def _gh2(c: np.ndarray, d: np.ndarray) -> np.ndarray:
    p, q = c / c.sum(axis=0), d / d.sum(axis=0)
    return np.maximum((p * np.log(p / q)).sum(axis=0), 0)


def _gh3(c: np.ndarray, d: np.ndarray) -> np.ndarray:
    ratio = c.sum(axis=0) / d.sum(axis=0)
    return _gh2(c, d) * np.maximum(ratio, 1 / ratio)


def _combination(a: tuple[np.ndarray, np.ndarray], b: tuple[np.ndarray, np.ndarray]) -> float:
    return float(ape(a[0], b[0]).mean() ** APE_EXPONENT * _gh2(a[1], b[1]).mean() ** GH2_EXPONENT)


MEASURES = {
    "gh1": Pairwise(_histograms, _gh1),
    "gh2": Pairwise(_histograms, _gh2, symmetric=False),
    "gh3": Pairwise(_histograms, _gh3, symmetric=False),
    "ape+gh2": Pairwise(lambda pixels: (bilevel_windows(pixels), _histograms(pixels)), _combination, symmetric=False),
}
