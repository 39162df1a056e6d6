"""Fourier transforms of small blocks, eight at a time.

A *batch* is a float32 array [real or imaginary, sample * 8 + lane] that holds one block in each lane, so that
every step of a transform is a vector instruction even at 4x4.
"""

from typing import Any

import numpy as np

from mtc_jit import helper
from mtc_jit.vectors import FLOAT32_LANES as LANES
from mtc_jit.vectors import float32s, load, store

from .limits import CTU_SIZE

_ANGLES = 2 * np.pi * np.arange(CTU_SIZE) / CTU_SIZE
COSINES, SINES = np.cos(_ANGLES).astype(np.float32), np.sin(_ANGLES).astype(np.float32)
# Spare floats after a batch's real part. Parts a power of two apart would evict each other from the cache.
STAGGER = 2 * LANES


def input_order(side: int) -> np.ndarray:
    """Where in a batch `inverse_fft` wants each sample: at its bit-reversed row and column."""
    bits = side.bit_length() - 1
    reversed_bits = np.array([int(f"{index:0{bits}b}"[::-1], 2) for index in range(side)])
    return LANES * (side * reversed_bits[:, None] + reversed_bits).ravel()


@helper
def _turned(x: Any, y: Any, turn: int) -> tuple[Any, Any]:
    cosine, sine = float32s(COSINES[np.uint64(turn)]), float32s(SINES[np.uint64(turn)])
    return x * cosine - y * sine, x * sine + y * cosine


@helper
def inverse_fft(batch: np.ndarray, side: int) -> None:
    """Unscaled and in place. Each pass merges 2x2 smaller transforms, so rows and columns are done together."""
    imaginary = batch.shape[1]
    span, unit = 1, CTU_SIZE // 2
    while span < side:
        for j in range(side >> 1):
            row_phase = j & (span - 1)
            for i in range(side >> 1):
                phase = i & (span - 1)
                a = ((2 * j - row_phase) * side + 2 * i - phase) * LANES
                b, c, d = a + span * LANES, a + span * side * LANES, a + span * (side + 1) * LANES
                ax, ay = load(batch, a), load(batch, a + imaginary)
                bx, by = _turned(load(batch, b), load(batch, b + imaginary), phase * unit)
                cx, cy = _turned(load(batch, c), load(batch, c + imaginary), row_phase * unit)
                dx, dy = _turned(load(batch, d), load(batch, d + imaginary), (phase + row_phase) * unit)
                for part, (p, q, r, s) in ((np.int64(0), (ax, bx, cx, dx)), (imaginary, (ay, by, cy, dy))):
                    store(batch, a + part, (p + q) + (r + s))
                    store(batch, b + part, (p - q) + (r - s))
                    store(batch, c + part, (p + q) - (r + s))
                    store(batch, d + part, (p - q) - (r - s))
        span, unit = 2 * span, unit >> 1


@helper
def fill_batch(original: np.ndarray, candidates: np.ndarray, first: int, order: np.ndarray, batch: np.ndarray) -> None:
    """Lay out eight blocks from number `first`, where the original is 0 and the candidates follow it.

    Spare lanes repeat the last candidate.
    """
    side = len(original)
    for at in range(batch.shape[1]):
        batch[1, at] = 0
    for y in range(side):
        for lane in range(LANES):
            number = min(first + lane, len(candidates))
            row = candidates[number - 1, y] if number else original[y]
            for x in range(side):
                batch[0, np.uint64(order[np.uint64(y * side + x)] + lane)] = row[x]


@helper
def fill_seams(batch: np.ndarray, side: int, seams: np.ndarray) -> None:
    """Lay out blocks that are zero but for their borders, which hold the jump to the opposite border in `batch`.

    Bit reversal leaves the first and the last row and column in their places.
    """
    for at in range(0, seams.size, LANES):
        store(seams, at, float32s(0))
    for along, across in ((LANES, side * LANES), (side * LANES, LANES)):
        for i in range(side):
            near, far = i * along, i * along + (side - 1) * across
            jump = load(batch, far) - load(batch, near)
            store(seams, near, load(seams, near) + jump)
            store(seams, far, load(seams, far) - jump)
