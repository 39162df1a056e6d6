"""The low frequencies (thesis 7.1.5): feet on a lattice of tile corners, their prediction, and interpolation."""

import numpy as np

from mtc_bitstream.container import UNIT_FOOT_STEP, Header
from mtc_bitstream.geometry import CELL, TILE
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import clamp, i16, u64
from mtc_jit.vectors import Vector, int16s, load, store, vector_function

GREY = 128
FOOT_ROUNDS_UP_FROM = 0.62  # of a step; above a half, errors that barely pass it cost nothing


def quantise_feet(means: np.ndarray, header: Header, errors: np.ndarray) -> np.ndarray:
    """Fill `errors` so that the feet come near `means`, and return the feet."""
    feet = np.empty_like(errors)
    _walk(feet, errors, means, (header.luma_foot_step, header.chroma_foot_step), 0, feet.shape[1] // 2)
    return feet


def restore_feet(errors: np.ndarray, header: Header, rows: range, feet: np.ndarray) -> None:
    """Fill in the feet of some rows of cells. Those above must be done."""
    steps = (header.luma_foot_step, header.chroma_foot_step)
    _walk(feet, errors, np.empty((0, 0, 0), np.float32), steps, rows.start, rows.stop)


@noalloc_kernel
def _walk(
    feet: np.ndarray, errors: np.ndarray, means: np.ndarray, steps: tuple[int, int], first: int, last: int
) -> None:
    """Visit the feet cell by cell, in the order of the thesis's figure 7.10. With no means, the errors are given."""
    start = 2 * first + 2 if first else 0  # the picture's top row of feet goes with the first row of cells
    for plane in range(len(feet)):
        step, lattice = steps[1] if plane else steps[0], feet[plane]
        for bottom in range(start, 2 * last + 1, 2):
            for right in range(0, lattice.shape[1], 2):
                for foot in range(4):
                    y, x = bottom - foot % 2, right - foot // 2
                    if y < 0 or x < 0:
                        continue
                    predicted = _predict(lattice, y, x)
                    if means.size:
                        error = (means[plane, y, x] - predicted) * UNIT_FOOT_STEP / step
                        errors[plane, y, x] = int(error + np.copysign(1 - FOOT_ROUNDS_UP_FROM, error))
                    change = (step * errors[plane, y, x] + UNIT_FOOT_STEP // 2) // UNIT_FOOT_STEP
                    lattice[y, x] = clamp(predicted + change, 0, 255)


@helper
def _predict(feet: np.ndarray, y: int, x: int) -> int:
    if y % 2 and x % 2:
        return (feet[y - 1, x] + feet[y + 1, x] + feet[y, x - 1] + feet[y, x + 1] + 2) >> 2
    if y % 2:
        return (feet[y - 1, x] + feet[y + 1, x] + 1) >> 1
    if x % 2:
        return (feet[y, x - 1] + feet[y, x + 1] + 1) >> 1
    if y and x:
        return (feet[y - 2, x] + feet[y, x - 2] + 1) >> 1
    return feet[y - 2, x] if y else feet[y, x - 2] if x else GREY


@helper
def interpolate_row(feet: np.ndarray, y: int, borders: np.ndarray, row: np.ndarray) -> None:
    """One row of a plane's low frequencies. A tile's rows must come in order: its first fills two `borders`.

    The thesis halves each tile again and again, from its borders inwards. Every step is linear, so without rounding
    on the way that is the bilinear interpolation of the four feet, which is computed here and rounded once.
    """
    down = i16(y % TILE + 1)
    if down == 1:
        for side in range(2):
            lattice, border = feet[y // TILE + side], borders[side]
            for tile in range(0, len(lattice) - 1, 2):
                left, middle, right = lattice[u64(tile)], lattice[u64(tile + 1)], lattice[u64(tile + 2)]
                store(border, TILE * tile, _across_cell(int16s(left), int16s(middle), int16s(right)))
    above, below = borders[0], borders[1]
    for x in range(0, len(row), CELL):
        store(row, x, _between(load(above, x), load(below, x), int16s(down)))


@vector_function(np.int16)
def _across_cell(left: Vector, middle: Vector, right: Vector) -> Vector:
    starts, ends = (first.pick(range(TILE, TILE + CELL), second) for first, second in ((left, middle), (middle, right)))
    return TILE * starts + starts.constant(2 * list(range(1, TILE + 1))) * (ends - starts)


@vector_function(np.int16)
def _between(above: Vector, below: Vector, down: Vector) -> Vector:
    return (TILE * above + down * (below - above) + TILE * TILE // 2) >> 6
