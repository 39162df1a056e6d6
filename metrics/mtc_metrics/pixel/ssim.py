"""Structural similarity (thesis 2.1.3), with the settings of Wang et al.'s published values.

The window is an 11x11 Gaussian of deviation 1.5, placed wherever it fits, and cut down for a smaller picture.
Moments are weighted means, with no N - 1. Large pictures are not downsampled first.
"""

import numpy as np

from mtc_jit import helper, kernel
from mtc_jit.vectors import FLOAT32_LANES, float32s, load, store
from mtc_metrics.measure import Pairwise
from mtc_metrics.pictures import PEAK, grey

SSIM_WINDOW = 11
WINDOW_DEVIATION = 1.5
MEAN_STABILISER = (0.01 * PEAK) ** 2
VARIANCE_STABILISER = (0.03 * PEAK) ** 2

_MOMENTS = 4


def _taps(length: int) -> np.ndarray:
    count = min(SSIM_WINDOW, length)
    taps = np.exp(-0.5 * ((np.arange(count) - (count - 1) / 2) / WINDOW_DEVIATION) ** 2)
    return (taps / taps.sum()).astype(np.float32)


@helper
def _weigh(source: np.ndarray, taps: np.ndarray, spacing: int, target: np.ndarray) -> None:
    """Each element of `target` becomes a weighted sum of elements of `source` that lie `spacing` apart."""
    for at in range(0, len(target), 2 * FLOAT32_LANES):
        left = right = float32s(0)
        for tap in range(len(taps)):
            weight = float32s(taps[tap])
            left = left + weight * load(source, at + tap * spacing)
            right = right + weight * load(source, at + tap * spacing + FLOAT32_LANES)
        store(target, at, left)
        store(target, at + FLOAT32_LANES, right)


@kernel
def _fill_map(a: np.ndarray, b: np.ndarray, down: np.ndarray, across: np.ndarray, result: np.ndarray) -> None:
    """Works on the pictures' sum and difference: four moments instead of five, and exactly 1 where they agree."""
    height, width = a.shape
    stride, rows = (width + FLOAT32_LANES - 1) & -FLOAT32_LANES, len(down)
    line = _MOMENTS * stride
    products, moments = np.zeros(line + SSIM_WINDOW, np.float32), np.empty(line, np.float32)
    recent = np.empty(2 * rows * line, np.float32)  # a ring of filtered rows, held twice so that it never wraps
    peak, half = np.float32(PEAK), np.float32(0.5)
    for row in range(height):
        x, y = a[row], b[row]
        sums, differences = products[:stride], products[stride:]
        for column in range(width):
            sums[column], differences[column] = x[column] + y[column] - peak, x[column] - y[column]
        for at in range(0, 2 * stride, FLOAT32_LANES):
            store(products, 2 * stride + at, load(products, at) * load(products, at))
        slot = row % rows * line
        _weigh(products, across, 1, recent[slot : slot + line])
        for at in range(slot, slot + line, FLOAT32_LANES):
            store(recent, at + rows * line, load(recent, at))
        if row < rows - 1:
            continue
        _weigh(recent[slot + line :], down, line, moments)
        scores, sums, differences = result[row - rows + 1], moments[:stride], moments[stride:]
        sum_squares, difference_squares = moments[2 * stride :], moments[3 * stride :]
        for column in range(len(scores)):
            level, shift = sums[column] + peak, differences[column] * differences[column]
            spread, noise = sum_squares[column] - sums[column] * sums[column], abs(difference_squares[column] - shift)
            luminance = shift / (half * (level * level + shift) + np.float32(MEAN_STABILISER))
            structure = noise / (half * (spread + noise) + np.float32(VARIANCE_STABILISER))
            scores[column] = (np.float32(1) - luminance) * (np.float32(1) - structure)


def _ssim_map(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    down, across = (_taps(length) for length in a.shape)
    result = np.empty((a.shape[0] - len(down) + 1, a.shape[1] - len(across) + 1), np.float32)
    _fill_map(a, b, down, across, result)
    return result


MEASURES = {"ssim": Pairwise(grey, _ssim_map)}
