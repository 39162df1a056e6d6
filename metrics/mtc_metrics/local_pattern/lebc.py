"""Locally enhanced binary coding (thesis 2.1.8).

The 128x10 histogram is normalised to sum to one, so pictures may differ in size. The chi-square distance is the sum
of (p - q)^2 / (p + q), with no factor of a half.

Each pixel keeps the magnitude of its own strongest orientation. The thesis's text keeps one orientation for the whole
picture, the one of most variance. In a texture with no clear direction that choice falls by chance, and classification
then stays far below the thesis's own figures.
"""

from functools import reduce
from itertools import islice

import numpy as np

from mtc_metrics.local_pattern.lbp import circular_codes
from mtc_metrics.local_pattern.neighbours import LBP_BINS
from mtc_metrics.local_pattern.root_filters import ROOT_ORIENTATIONS, ROOT_WIDTHS, root_responses, standardised
from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import grey

WEBER_CONSTANT = 0.03
PATTERNS = 2 ** (1 + 2 * len(ROOT_WIDTHS))

_TINY = 1e-30


def _strongest_responses(plane: np.ndarray) -> np.ndarray:
    """For each scale and kind of filter, the largest magnitude over the orientations at each pixel."""
    magnitudes = map(np.abs, root_responses(plane))
    return np.concatenate([reduce(np.maximum, islice(magnitudes, ROOT_ORIENTATIONS)) for _ in ROOT_WIDTHS])


def _features(pixels: np.ndarray) -> np.ndarray:
    levels = grey(pixels)
    plane = standardised(levels)
    responses = _strongest_responses(plane)
    length = np.linalg.norm(responses, axis=0)
    responses *= np.log1p(length / WEBER_CONSTANT) / np.maximum(length, _TINY)
    patterns = sum((channel >= channel.mean()) << bit for bit, channel in enumerate([plane, *responses]))
    joint = patterns * LBP_BINS + circular_codes(levels)
    return np.bincount(joint.ravel(), minlength=PATTERNS * LBP_BINS) / joint.size


def _chi_square(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.array([((row - columns) ** 2 / (row + columns + _TINY)).sum(axis=1) for row in rows]).clip(max=2)


MEASURES = {"lebc": Vectorised(_features, _chi_square)}
