"""STSIM2's features of a block from the super-block round it (thesis 7.1.1.3), without leaving Numba.

The pyramid is not decimated, so every subband has a coefficient for each pixel of the block.
"""

from typing import NamedTuple

import numpy as np

from mtc_jit import helper, kernel
from mtc_jit.vectors import FLOAT32_LANES, float32s, load, store
from mtc_metrics.subband.fft import LARGEST_SIDE, bit_reversed, transform_columns
from mtc_metrics.subband.pyramid_filters import steerable_filters
from mtc_metrics.subband.stsim_statistics import PER_BAND, SUBBANDS, correlate_bands, describe_band

_SIDES = LARGEST_SIDE, LARGEST_SIDE // 2
_LARGE_ORDER, _SMALL_ORDER = map(bit_reversed, _SIDES)


class Stsim2Plan(NamedTuple):
    """The filters for super-blocks of both sizes. Kernels only read them, so threads may share one plan."""

    large: np.ndarray  # [band, horizontal frequency, vertical frequency], with the inverse FFT's scale
    small: np.ndarray


def stsim2_plan() -> Stsim2Plan:
    """Build the tables that `stsim2_features` needs."""
    return Stsim2Plan(*(np.array([gain.T / n**2 for gain in steerable_filters((n, n))], order="C") for n in _SIDES))


@helper
def _transpose(source: np.ndarray, order: np.ndarray, target: np.ndarray) -> None:
    """Turn the middle rows of `source` into the columns of `target`, ready for `transform_columns`."""
    _, side, width = target.shape
    first = (side - width) // 2
    for part in range(2):
        for column in range(side):
            row = target[part, order[column]]
            for index in range(width):
                row[index] = source[part, np.uintp(first + index), np.uintp(column)]


@helper
def _analyse(order: np.ndarray, pixels: np.ndarray, columns: np.ndarray, spectrum: np.ndarray) -> None:
    """The DFT's conjugate, transposed: of real pixels, that is what the inverse transform gives."""
    side = len(pixels)
    for row in range(side):
        real, imaginary = columns[0, order[row]], columns[1, order[row]]
        for column in range(side):
            real[column], imaginary[column] = pixels[row, column], 0
    transform_columns(columns)
    _transpose(columns, order, spectrum)
    transform_columns(spectrum)


@kernel
def stsim2_features(plan: Stsim2Plan, super_block: np.ndarray, features: np.ndarray) -> None:
    """Fill float32 `features` for the central half of a C-contiguous int16 super-block, 64x64 or 32x32."""
    side = len(super_block)
    half = side // 2
    filters, order = (plan.large, _LARGE_ORDER) if side == LARGEST_SIDE else (plan.small, _SMALL_ORDER)
    spectrum = np.empty((2, side, side), np.float32)
    filtered, narrow = np.empty((2, side, side), np.float32), np.empty((2, side, half), np.float32)
    magnitudes = np.empty((SUBBANDS, half * half), np.float32)
    coefficients, quarter = narrow.reshape(2, side * half), side * half // 4
    _analyse(order, super_block, filtered, spectrum)
    for band in range(SUBBANDS):
        for row in range(side):
            for column in range(0, side, FLOAT32_LANES):
                source, target = row * side + column, order[row] * side + column
                gain = load(filters, band * side * side + source)
                store(filtered, target, gain * load(spectrum, source))
                store(filtered, side * side + target, float32s(0) - gain * load(spectrum, side * side + source))
        transform_columns(filtered)
        _transpose(filtered, order, narrow)
        transform_columns(narrow)
        real, imaginary = coefficients[0][quarter:-quarter], coefficients[1][quarter:-quarter]
        describe_band(real, imaginary, half, magnitudes[band], features[band * PER_BAND :])
    correlate_bands(magnitudes, features)
