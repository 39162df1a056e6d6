"""The LRI operators' indices at each pixel, for any size limit (thesis 3.1), and their thresholds."""

import math
from numbers import Real
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mtc_jit import kernel
from mtc_jit.vectors import INT16_LANES, int16s, load, store
from mtc_metrics.errors import MetricError, check_whole
from mtc_metrics.local_pattern.lri_plus_kernels import THRESHOLD_PER_DEVIATION
from mtc_metrics.local_pattern.neighbours import SIZE_LIMIT
from mtc_metrics.local_pattern.padding import BELOW_ANY_DIFFERENCE, COLUMN_STEPS, DIRECTIONS, ROW_STEPS, lay_out, pad
from mtc_metrics.pictures import PEAK, checked, grey_levels

ADAPTIVE_EDGE_SHARE = 0.3  # the thesis's P
LARGEST_SIZE_LIMIT = 127


def usual_threshold(pixels: np.ndarray) -> int:
    """Half of the standard deviation. Differences are whole, so it is rounded up; equal pixels are never an edge."""
    return max(math.ceil(THRESHOLD_PER_DEVIATION * pixels.std()), 1)


def adaptive_threshold(pixels: np.ndarray, share: float = ADAPTIVE_EDGE_SHARE) -> int:
    """Thesis 6.2: the least difference that at most `share` of adjacent pairs exceed, with diagonals; at least 1."""
    pairs = (
        (pixels[:, 1:], pixels[:, :-1]),
        (pixels[1:], pixels[:-1]),
        (pixels[1:, 1:], pixels[:-1, :-1]),
        (pixels[1:, :-1], pixels[:-1, 1:]),
    )
    cumulative = np.sum([np.bincount(np.abs(a - b).ravel(), minlength=PEAK + 1) for a, b in pairs], axis=0).cumsum()
    return max(int(np.searchsorted(cumulative, (1 - share) * cumulative[-1])), 1)


@kernel
def _padded_indices(pixels: np.ndarray, threshold: int, size_limit: int, distances: bool) -> np.ndarray:
    """[direction, flat position]. Rows are `size_limit` longer than the picture's."""
    layout = lay_out(pixels.shape, size_limit)
    levels = np.empty(layout.size, np.int16)
    pad(pixels, layout, levels)
    indices = np.empty((DIRECTIONS, layout.stop - layout.start), np.int16)
    reach = size_limit - 1 if distances else size_limit
    for direction in range(DIRECTIONS):
        step = ROW_STEPS[direction] * layout.stride + COLUMN_STEPS[direction]
        for at in range(layout.start, layout.stop, INT16_LANES):
            centre, index = load(levels, at), int16s(0)
            rising_run = falling_run = int16s(-1)
            for distance in range(1, reach + 1):
                difference = load(levels, at + distance * step) - centre
                rising = difference > int16s(threshold - 1)
                falling = (int16s(1 - threshold) > difference) & (difference > int16s(BELOW_ANY_DIFFERENCE))
                if distances:
                    index = index | ((index == int16s(0)) & ((falling - rising) * int16s(distance)))
                else:
                    rising_run, falling_run = rising_run & rising, falling_run & falling
                    index = index - rising_run + falling_run
            store(indices, direction * indices.shape[1] + at - layout.start, index)
    return indices


def directional_indices(
    pixels: np.ndarray, threshold: int, *, distances: bool, size_limit: int = SIZE_LIMIT
) -> np.ndarray:
    """`lri_indices` of int16 levels."""
    height, width = pixels.shape
    flat = _padded_indices(pixels, threshold, size_limit, distances)[:, : height * (width + size_limit)]
    return flat.reshape(DIRECTIONS, height, -1)[:, :, :width].astype(np.int8)


def lri_indices(
    picture: ArrayLike,
    *,
    variant: Literal["a", "d"] = "a",
    size_limit: int = SIZE_LIMIT,
    threshold: float | Literal["adaptive"] | None = None,
) -> np.ndarray:
    """LRI-A's or LRI-D's int8 indices as [direction, y, x], counterclockwise from the right.

    LRI-A is the length of the run of brighter (+) or darker (-) pixels next to a pixel, up to `size_limit`. LRI-D is
    the distance to the first such pixel, and 0 from `size_limit` on. The picture's border is no edge, and ends a run.
    `threshold` is in grey levels: by default half of the standard deviation, or "adaptive" for thesis 6.2's.
    """
    if variant not in ("a", "d"):
        raise MetricError(f"variant must be 'a' or 'd', not {variant!r}")
    check_whole("size_limit", size_limit, 1, LARGEST_SIZE_LIMIT)
    pixels = grey_levels(checked(picture))
    if threshold is None:
        level = usual_threshold(pixels)
    elif isinstance(threshold, Real) and 0 < float(threshold) <= PEAK:
        level = math.ceil(threshold)
    elif threshold == "adaptive":
        level = adaptive_threshold(pixels)
    else:
        raise MetricError(f"threshold must be above 0 and at most {PEAK}, or 'adaptive', not {threshold!r}")
    return directional_indices(pixels, level, distances=variant == "d", size_limit=int(size_limit))
