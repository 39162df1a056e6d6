"""Inverse Fourier transforms for kernels, because Numba has none. They are float32, unscaled and in place.

One block fills the vector lanes with its columns. Small blocks cannot, so they go eight at a time in a *batch*: an
array [real or imaginary, sample * 8 + lane] with one block in each lane. The two round differently, so neither can take
the other's place without changing an encoder's choices.
"""

from typing import Any

import numpy as np

from mtc_jit import helper
from mtc_jit.integers import i64, u64
from mtc_jit.vectors import FLOAT32_LANES, float32s, load, store

LARGEST_SIDE = 64

_ANGLES = 2 * np.pi * np.arange(LARGEST_SIDE) / LARGEST_SIDE
_COSINES, _SINES = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)


def bit_reversed(side: int) -> np.ndarray:
    """Where the transforms want each row or column."""
    return np.arange(side).reshape([2] * (side.bit_length() - 1)).T.ravel()


@helper
def _twiddle(turn: int) -> tuple[Any, Any]:
    return float32s(_COSINES[u64(turn)]), float32s(_SINES[u64(turn)])


@helper
def _load_turned(planes: np.ndarray, at: int, imaginary: int, twiddle: tuple[Any, Any]) -> tuple[Any, Any]:
    x, y, (cosine, sine) = load(planes, at), load(planes, at + imaginary), twiddle
    return x * cosine - y * sine, x * sine + y * cosine


@helper
def transform_columns(planes: np.ndarray) -> None:
    """Down each column of [real or imaginary, row, column]."""
    _, side, width = planes.shape
    imaginary = side * width
    span = 1
    while span < side:
        for phase in range(span):
            twiddle = _twiddle(phase * (LARGEST_SIDE // 2 // span))
            row = phase
            while row < side:
                for upper in range(row * width, (row + 1) * width, FLOAT32_LANES):
                    lower = upper + span * width
                    x, y = _load_turned(planes, lower, imaginary, twiddle)
                    upper_x, upper_y = load(planes, upper), load(planes, upper + imaginary)
                    store(planes, upper, upper_x + x)
                    store(planes, upper + imaginary, upper_y + y)
                    store(planes, lower, upper_x - x)
                    store(planes, lower + imaginary, upper_y - y)
                row += 2 * span
        span *= 2


@helper
def transform_batch(batch: np.ndarray, side: int) -> None:
    """Each pass merges 2x2 smaller transforms, so rows and columns are done together."""
    imaginary = batch.shape[1]
    span, unit = 1, LARGEST_SIDE // 2
    while span < side:
        across, down = span * FLOAT32_LANES, span * side * FLOAT32_LANES
        for j in range(side >> 1):
            row_phase = j & (span - 1)
            for i in range(side >> 1):
                phase = i & (span - 1)
                a = ((2 * j - row_phase) * side + 2 * i - phase) * FLOAT32_LANES
                b, c, d = a + across, a + down, a + down + across
                ax, ay = load(batch, a), load(batch, a + imaginary)
                bx, by = _load_turned(batch, b, imaginary, _twiddle(phase * unit))
                cx, cy = _load_turned(batch, c, imaginary, _twiddle(row_phase * unit))
                dx, dy = _load_turned(batch, d, imaginary, _twiddle((phase + row_phase) * unit))
                for part, (p, q, r, s) in ((i64(0), (ax, bx, cx, dx)), (imaginary, (ay, by, cy, dy))):
                    store(batch, a + part, (p + q) + (r + s))
                    store(batch, b + part, (p - q) + (r - s))
                    store(batch, c + part, (p + q) - (r + s))
                    store(batch, d + part, (p - q) - (r - s))
        span, unit = 2 * span, unit >> 1
