"""HEVC's usual measures, for a stack of candidates: SATD for the rough choice and SSD for the full decision.

Both read whole vectors, so up to 24 bytes past each array must be memory of the caller's.
"""

import numpy as np

from mtc_jit import helper
from mtc_jit.vectors import INT16_LANES, Vector, int32s, load, total, vector_function

TILE = 8


def _errors(original: Vector, candidate: Vector) -> Vector:
    first, second = (each.pick(range(INT16_LANES)).widen_unsigned().narrow() for each in (original, candidate))
    return first - second


@vector_function(np.int32)
def _squares(original: Vector, candidate: Vector) -> Vector:
    errors = _errors(original, candidate)
    return errors.pair_products(errors)


@helper
def ssd(original: np.ndarray, candidates: np.ndarray, sums: np.ndarray) -> None:
    """The sum of squared differences."""
    for index in range(len(candidates)):
        squares = int32s(0)
        for at in range(0, original.size, INT16_LANES):
            squares = squares + _squares(load(original, at), load(candidates, index * original.size + at))
        sums[index] = total(squares)


def _hadamard_sizes(errors: Vector) -> Vector:
    """Of the transform across all 16 lanes, summed in pairs."""
    for stride in (1, 2, 4, 8):
        signs = errors.constant([-1 if lane & stride else 1 for lane in range(INT16_LANES)])
        errors = errors.pick(lane ^ stride for lane in range(INT16_LANES)) + errors * signs
    return abs(errors).pair_products(errors.constant([1] * INT16_LANES))


_of_block = vector_function(np.int32)(lambda original, candidate: _hadamard_sizes(_errors(original, candidate)))


@vector_function(np.uint8)
def _joined(upper: Vector, lower: Vector) -> Vector:
    return upper.pick([*range(TILE), *range(len(upper), len(upper) + TILE)] * 2, lower)


@helper
def _tile(samples: np.ndarray, at: int, side: int) -> tuple[Vector, ...]:
    """Two rows in each vector."""
    return (
        _joined(load(samples, at), load(samples, at + side)),
        _joined(load(samples, at + 2 * side), load(samples, at + 3 * side)),
        _joined(load(samples, at + 4 * side), load(samples, at + 5 * side)),
        _joined(load(samples, at + 6 * side), load(samples, at + 7 * side)),
    )


@vector_function(np.int32)
def _of_tile(*rows: Vector) -> Vector:
    a, b, c, d = map(_errors, rows[:4], rows[4:])
    a, b, c, d = map(_hadamard_sizes, ((a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)))
    return a + b + c + d


@helper
def satd(original: np.ndarray, candidates: np.ndarray, sums: np.ndarray) -> None:
    """The sum of absolute Hadamard coefficients of 8x8 tiles over 4, or of a 4x4 block over 2."""
    side = len(original)
    for index in range(len(candidates)):
        start = index * original.size
        sizes = _of_block(load(original, 0), load(candidates, start)) if side < TILE else int32s(0)
        for top in range(side // TILE):
            for left in range(side // TILE):
                at = TILE * (top * side + left)
                a, b, c, d = _tile(original, at, side)
                e, f, g, h = _tile(candidates, start + at, side)
                sizes = sizes + _of_tile(a, b, c, d, e, f, g, h)
        sums[index] = total(sizes) / (min(side, TILE) // 2)
