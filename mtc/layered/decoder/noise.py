"""Seeded noise: a hash of the place, even over its range, with a deviation of about 256."""

import numpy as np

from mtc_jit import helper
from mtc_jit.integers import i32
from mtc_jit.vectors import INT16_LANES, Vector, int32s, load, store, vector_function

PIXEL_NOISE, TEXTURE_NOISE, SOURCE_NOISE = 24, 16, 8  # the lowest bit of the hash's byte that each takes
ROW_STEP, COLUMN_STEP, START = 0x9E3779B1, 0x85EBCA6B, 0x27D4EB2F
SEEDS = (COLUMN_STEP * np.arange(INT16_LANES // 2)).astype(np.int32)  # what each column adds to its row's


@helper
def row_seeds(y: int, x: int) -> Vector:
    """Of eight places, from that one on."""
    return load(SEEDS, 0) + int32s(i32(ROW_STEP * y + COLUMN_STEP * x + START))


def noise_of(seeds: Vector, kind: Vector | int) -> Vector:
    mixed = (seeds ^ seeds.shift_unsigned(15)) * 0x2C1B3C6D
    mixed = (mixed ^ mixed.shift_unsigned(13)) * 0x297A2D39
    return 7 * (mixed >> kind & 255) - 892 >> 1


@helper
def noise_row(y: int, kind: int, out: np.ndarray) -> None:
    """It writes up to a multiple of 16 samples."""
    for x in range(0, len(out), INT16_LANES):
        store(out, x, _noise(row_seeds(y, x), row_seeds(y, x + INT16_LANES // 2), int32s(kind)))


@vector_function(np.int16)
def _noise(front: Vector, back: Vector, kind: Vector) -> Vector:
    return noise_of(front, kind).pick(range(INT16_LANES), noise_of(back, kind)).narrow()
