"""The syntax of the texture layer's blocks: splits, gains and pointers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mtc_bitstream import coder as arithmetic
from mtc_bitstream.coder import Coder, code_bit, code_bits, code_unary, require
from mtc_bitstream.fields import damaged
from mtc_bitstream.geometry import CELL, count
from mtc_bitstream.layer_header import Layer
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import i64

# The decisions are uint8 (cell rows, cell columns, FIELDS). The cells of a block that is not split are alike.
SPLIT, GRAIN, TEXTURE, POINTED, SOURCE, DOWN, RIGHT, INVERTED = range(8)
FIELDS = 8
MOST_GAIN, UNIT_GAIN = 11, 7
SOURCES = 4
OFFSET_BITS = 3
CELLS_A_CALL = 1 << 16

# The first context of each syntax element
SPLITS = 0  # 0..2 split neighbours
POINTER = 3  # split or not, 0..2 pointed neighbours
WHICH = 9  # 5 sources to the left, 3 places
GAINS = 24  # for grain and for texture, the following:
SOME, SOME_BESIDE_GRAIN, CHANGED, RAISED, STEPS, WIDE_STEPS, GAIN_CONTEXTS = 0, 3, 6, 9, 12, 14, 16


def blank_cells(height: int, width: int) -> np.ndarray:
    return np.zeros((count(height, CELL), count(width, CELL), FIELDS), np.uint8)


def tally(cells: np.ndarray) -> tuple[int, int]:
    """How many cells are matched, and how many others get noise."""
    matched = int(np.count_nonzero(cells[..., POINTED]))
    return matched, int(np.count_nonzero(cells[..., GRAIN] | cells[..., TEXTURE])) - matched


def write_cells(cells: np.ndarray) -> bytes:
    return arithmetic.write(partial(_syntax, cells), cells.size // 2)


def read_cells(layer: Layer, height: int, width: int) -> np.ndarray:
    cells = blank_cells(height, width)
    arithmetic.read(partial(_syntax, cells), layer.payload)
    if tally(cells) != layer.header[:2]:
        raise damaged("its layer miscounts the textured cells")
    return cells


def _syntax(cells: np.ndarray, coder: Coder) -> Iterator[None]:
    step = 2 * count(CELLS_A_CALL, 2 * cells.shape[1])
    for top in range(0, len(cells), step):
        _code_rows(coder, cells, top, min(top + step, len(cells)))
        yield


@noalloc_kernel
def _code_rows(coder: Coder, cells: np.ndarray, top: int, bottom: int) -> None:
    for first in range(top, bottom, 2):
        for left in range(0, cells.shape[1], 2):
            above, before = _neighbours(cells, first, left, SPLIT)
            split = code_bit(coder, SPLITS + above + before, cells[first, left, SPLIT] != 0)
            for quarter in range(4):
                row, column = first + quarter // 2, left + quarter % 2
                if row >= bottom or column >= cells.shape[1]:
                    continue
                if split or quarter == 0:
                    cells[row, column, SPLIT] = split
                    _code_unit(coder, cells, row, column)
                else:
                    for field in range(FIELDS):
                        cells[row, column, field] = cells[first, left, field]


@helper
def _neighbours(cells: np.ndarray, row: int, column: int, field: int) -> tuple[int, int]:
    """A field of the cells above and to the left; 0 outside the picture."""
    return i64(cells[row - 1, column, field]) if row else 0, i64(cells[row, column - 1, field]) if column else 0


@helper
def _code_unit(coder: Coder, cells: np.ndarray, row: int, column: int) -> None:
    cell = cells[row, column]
    for field in range(GRAIN, TEXTURE + 1):
        above, before = _neighbours(cells, row, column, field)
        context = GAINS + GAIN_CONTEXTS * (field - GRAIN)
        first = context + (SOME_BESIDE_GRAIN if field == TEXTURE and cell[GRAIN] else SOME)
        some = code_bit(coder, first + (above > 0) + (before > 0), cell[field] != 0)
        cell[field] = _code_gain(coder, context, above or before, before or above, i64(cell[field])) if some else 0
    above, before = _neighbours(cells, row, column, POINTED)
    if cell[TEXTURE] and code_bit(coder, POINTER + 3 * i64(cell[SPLIT]) + above + before, cell[POINTED] != 0):
        cell[POINTED] = 1
        context = WHICH + 3 * (1 + _neighbours(cells, row, column, SOURCE)[1] if before else 0)
        cell[SOURCE] = code_unary(coder, context, SOURCES, SOURCES - 1, i64(cell[SOURCE]))
        for field in range(DOWN, INVERTED + 1):
            cell[field] = code_bits(coder, 1 if field == INVERTED else OFFSET_BITS, i64(cell[field]))


@helper
def _code_gain(coder: Coder, context: int, above: int, before: int, gain: int) -> int:
    predicted = (above + before) // 2 if above else UNIT_GAIN
    spread = min(abs(above - before), 2)
    if not code_bit(coder, context + CHANGED + spread, gain != predicted):
        return predicted
    raised = code_bit(coder, context + RAISED + spread, gain > predicted)
    first = context + (WIDE_STEPS if spread == 2 else STEPS)
    steps = 1 + code_unary(coder, first, 2, MOST_GAIN, abs(gain - predicted) - 1)
    gain = predicted + steps if raised else predicted - steps
    require(coder, 1 <= gain <= MOST_GAIN)
    return gain
