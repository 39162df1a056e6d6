"""Local binary patterns on a circle: uniform and rotation-invariant (thesis 2.1.7).

The metric is the pair of operators of thesis Table 3.2, 8 points at radius 1 and 24 at radius 3, and adds their
Kullback-Leibler divergences. For one query that ranks candidates as the log-likelihood statistic does, and it is
0 for identical pictures. Pixels whose circle leaves the picture are not counted.
"""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from mtc_jit import kernel
from mtc_metrics.errors import MetricError, check_whole
from mtc_metrics.local_pattern.distributions import divergences, histogram
from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import checked, grey

OPERATORS = ((8, 1), (24, 3))  # points and radius
MOST_LBP_POINTS = 128
LARGEST_RADIUS = 64

_TIE = np.float32(-2e-4)  # an interpolated neighbour this far below the centre equals it, but for rounding
_RUN = 1024  # pixels that go round the circle together, within the first-level cache


@kernel
def _fill_codes(levels: np.ndarray, stride: int, corners: np.ndarray, weights: np.ndarray, codes: np.ndarray) -> None:
    """`corners` holds the offset of the centre, then of the top-left of the four pixels round each point."""
    points = len(weights)
    state = np.empty(_RUN, np.int32)  # for each pixel: the last bit, then the changes and the ones, a byte each
    for first in range(0, len(codes), _RUN):
        run, centres = codes[first : first + _RUN], levels[first + corners[0] :]
        for point in range(points):
            upper, lower = levels[first + corners[point + 1] :], levels[first + corners[point + 1] + stride :]
            right, down = weights[point, 0], weights[point, 1]
            for at in range(len(run)):
                top = upper[at] + right * (upper[at + 1] - upper[at])
                bottom = lower[at] + right * (lower[at + 1] - lower[at])
                bit = np.int32(top - centres[at] + down * (bottom - top) >= _TIE)
                before = state[at] if point else bit
                changed = np.int32((before ^ bit) & 1)
                state[at] = (before ^ changed) + (changed << 8) + (bit << 16)
        for at in range(len(run)):
            # The step from the last point to the first only rounds the changes up to an even number.
            run[at] = state[at] >> 16 if (state[at] >> 8) & 255 <= 2 else points + 1


def circular_codes(plane: np.ndarray, points: int = 8, radius: float = 1) -> np.ndarray:
    """`lbp_codes` of a float32 plane."""
    height, width = plane.shape
    margin = math.ceil(radius)
    levels = np.pad(plane, ((margin, margin + 2), (margin, margin + 1)), mode="edge")
    stride = levels.shape[1]
    angles = 2 * np.pi * np.arange(points) / points
    positions = margin + np.round(radius * np.stack([np.cos(angles), -np.sin(angles)], axis=1), 12)
    whole = np.floor(positions)
    corners = (np.vstack([[margin, margin], whole]) @ [1, stride]).astype(np.int64)
    codes = np.empty(height * stride, np.uint8)
    _fill_codes(levels.ravel(), stride, corners, (positions - whole).astype(np.float32), codes)
    return codes.reshape(height, stride)[:, :width]


def lbp_codes(picture: ArrayLike, *, points: int = 8, radius: float = 1) -> np.ndarray:
    """Each pixel's code: how many points are no darker than it, or `points` + 1 if they form no single arc.

    Points are interpolated bilinearly. This is scikit-image's "uniform" method, with two differences. The border is
    extended by its nearest pixel, not by black. And a point that equals the centre always counts as no darker,
    where scikit-image lets rounding decide.
    """
    check_whole("points", points, 2, MOST_LBP_POINTS)
    if not (isinstance(radius, Real) and 0 < float(radius) <= LARGEST_RADIUS):
        raise MetricError(f"radius must be above 0 and at most {LARGEST_RADIUS}, not {radius!r}")
    return np.ascontiguousarray(circular_codes(grey(checked(picture)), int(points), radius))


def lbp_histogram(plane: np.ndarray, points: int = 8, radius: int = 1) -> np.ndarray:
    """The histogram of the codes away from the border."""
    return histogram(circular_codes(plane, points, radius)[radius:-radius, radius:-radius], points + 2)


def _features(pixels: np.ndarray) -> np.ndarray:
    plane = grey(pixels)
    # Probabilities side by side, then logarithms: one divergence over them is the sum of the two.
    return np.hstack([lbp_histogram(plane, *operator).reshape(2, -1) for operator in OPERATORS]).ravel()


MEASURES = {"lbp": Vectorised(_features, divergences)}
