"""STSIM2's features of a block from the super-block round it (thesis 7.1.1.3), without leaving Numba.

The pyramid is not decimated, so every subband has a coefficient for each pixel of the block. Numba has no FFT:
this one transforms eight columns at a time.
"""

from typing import NamedTuple

import numpy as np

from mtc_jit import helper, kernel
from mtc_jit.vectors import FLOAT32_LANES, float32s, load, store
from mtc_metrics.pyramid_filters import steerable_filters
from mtc_metrics.stsim_kernels import BANDS, PER_BAND, correlate_bands, describe_band

LARGE_SIDE = 64
SMALL_SIDE = 32


class Stsim2Plan(NamedTuple):
    """Tables for super-blocks of both sizes. Kernels only read them, so threads may share one plan."""

    large_filters: np.ndarray  # [band, horizontal frequency, vertical frequency], with the inverse FFT's scale
    small_filters: np.ndarray
    twiddles: np.ndarray  # the cosines, then the sines, of half a turn
    bit_reversed: np.ndarray


def stsim2_plan() -> Stsim2Plan:
    """Build the tables that `stsim2_features` needs."""
    large, small = (
        np.array([gain.T / side**2 for gain in steerable_filters((side, side))], order="C")
        for side in (LARGE_SIDE, SMALL_SIDE)
    )
    angles = 2 * np.pi * np.arange(LARGE_SIDE // 2) / LARGE_SIDE
    bits = LARGE_SIDE.bit_length() - 1
    bit_reversed = np.array([int(f"{index:0{bits}b}"[::-1], 2) for index in range(LARGE_SIDE)])
    return Stsim2Plan(large, small, np.array([np.cos(angles), np.sin(angles)], np.float32), bit_reversed)


@helper
def _transform_columns(twiddles: np.ndarray, planes: np.ndarray) -> None:
    """The unscaled inverse DFT down each column of `planes` (real, imaginary), whose rows are in bit-reversed order."""
    _, side, width = planes.shape
    imaginary = side * width
    span = 1
    while span < side:
        for phase in range(span):
            turn = phase * (LARGE_SIDE // 2 // span)
            cosine, sine = float32s(twiddles[0, turn]), float32s(twiddles[1, turn])
            row = phase
            while row < side:
                for upper in range(row * width, (row + 1) * width, FLOAT32_LANES):
                    lower = upper + span * width
                    x, y = load(planes, lower), load(planes, lower + imaginary)
                    x, y = x * cosine - y * sine, x * sine + y * cosine
                    upper_x, upper_y = load(planes, upper), load(planes, upper + imaginary)
                    store(planes, upper, upper_x + x)
                    store(planes, upper + imaginary, upper_y + y)
                    store(planes, lower, upper_x - x)
                    store(planes, lower + imaginary, upper_y - y)
                row += 2 * span
        span *= 2


@helper
def _transpose(source: np.ndarray, order: np.ndarray, target: np.ndarray) -> None:
    """Turn the middle rows of `source` into the columns of `target`, ready for `_transform_columns`."""
    _, side, width = target.shape
    first = (side - width) // 2
    for part in range(2):
        for column in range(side):
            row = target[part, order[column]]
            for index in range(width):
                row[index] = source[part, np.uintp(first + index), np.uintp(column)]


@helper
def _analyse(
    twiddles: np.ndarray, order: np.ndarray, pixels: np.ndarray, columns: np.ndarray, spectrum: np.ndarray
) -> None:
    """The DFT's conjugate, transposed: of real pixels, that is what the inverse transform gives."""
    side = len(pixels)
    for row in range(side):
        real, imaginary = columns[0, order[row]], columns[1, order[row]]
        for column in range(side):
            real[column], imaginary[column] = pixels[row, column], 0
    _transform_columns(twiddles, columns)
    _transpose(columns, order, spectrum)
    _transform_columns(twiddles, spectrum)


@kernel
def stsim2_features(plan: Stsim2Plan, super_block: np.ndarray, features: np.ndarray) -> None:
    """Fill float32 `features` for the central half of a C-contiguous int16 super-block, 64x64 or 32x32."""
    side = len(super_block)
    half = side // 2
    filters = plan.large_filters if side == LARGE_SIDE else plan.small_filters
    order = np.empty(side, np.int64)
    for row in range(side):
        order[row] = plan.bit_reversed[row * (LARGE_SIDE // side)]
    spectrum = np.empty((2, side, side), np.float32)
    filtered, narrow = np.empty((2, side, side), np.float32), np.empty((2, side, half), np.float32)
    magnitudes = np.empty((BANDS, half * half), np.float32)
    coefficients, quarter = narrow.reshape(2, side * half), side * half // 4
    _analyse(plan.twiddles, order, super_block, filtered, spectrum)
    for band in range(BANDS):
        for row in range(side):
            for column in range(0, side, FLOAT32_LANES):
                source, target = row * side + column, order[row] * side + column
                gain = load(filters, band * side * side + source)
                store(filtered, target, gain * load(spectrum, source))
                store(filtered, side * side + target, float32s(0) - gain * load(spectrum, side * side + source))
        _transform_columns(plan.twiddles, filtered)
        _transpose(filtered, order, narrow)
        _transform_columns(plan.twiddles, narrow)
        real, imaginary = coefficients[0][quarter:-quarter], coefficients[1][quarter:-quarter]
        describe_band(real, imaginary, half, magnitudes[band], features[band * PER_BAND :])
    correlate_bands(magnitudes, features)
