"""The syntax of the classic profile's picture: feet, mode bits, pointers and run/size symbols."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mtc_bitstream import coder as arithmetic
from mtc_bitstream.coder import Coder, charge, code_bit, code_magnitude, code_sign, code_unary, require
from mtc_bitstream.container import Header
from mtc_bitstream.fields import damaged
from mtc_bitstream.geometry import CELL, STRIP_PIXELS, TILE, count
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import i64

SMOOTH, TEXTURED, MATCHED_CELL, MATCHED_BLOCK = range(4)  # a cell's mode; the first two are JPEG's
COEFFICIENTS = TILE * TILE
LEVEL_SIZES = 12  # levels lie within +-(2**12 - 1)
OFFSET_SIZES = 11  # pointers reach 2**11 - 2 pixels
MOST_FOOT_ERROR = 255
PARTS = ("feet", "modes", "block_pointers", "cell_pointers", "jpeg")  # on which the bits are spent
FEET_PART, MODES_PART, BLOCK_POINTERS_PART, CELL_POINTERS_PART, JPEG_PART = range(len(PARTS))

# The first context of each syntax element
FOOT = 0  # luma or chroma, 3 kinds of foot, 4 neighbourhoods, 4 places
MATCH = 96  # 4 quarters, 0..2 matched neighbours, all earlier quarters matched or not
WHOLE = 120  # 0..2 whole neighbours
COARSE = 123  # 0..2 textured neighbours
OFFSET = 126  # down or across, 11 sizes
DOWNWARD = 148
MORE = 149  # 4 kinds of tile, 4 neighbourhoods, 16 zones
RUN = 405  # 4 kinds of tile, 2 neighbourhoods, 64 places
SIZE = 917  # 4 kinds of tile, 4 zones, 12 sizes


class Decisions(NamedTuple):
    """All that the encoder decided. The picture is padded to whole cells."""

    feet: np.ndarray  # int16 (planes, tile rows + 1, tile columns + 1): quantised errors of prediction
    modes: np.ndarray  # uint8 (cell rows, cell columns)
    pointers: np.ndarray  # int16 (cell rows, cell columns, 2): the candidate's offset, down and right
    lengths: np.ndarray  # uint8 (planes, tile rows, tile columns): levels up to the last that is not zero
    levels: np.ndarray  # int16 (planes, tile rows, tile columns, 64), in zigzag order


def blank_decisions(header: Header, *, with_levels: bool = True) -> Decisions:
    rows, columns = count(header.height, CELL), count(header.width, CELL)
    return Decisions(
        np.zeros((header.planes, 2 * rows + 1, 2 * columns + 1), np.int16),
        np.zeros((rows, columns), np.uint8),
        np.zeros((rows, columns, 2), np.int16),
        np.zeros((header.planes, 2 * rows, 2 * columns), np.uint8),
        np.zeros((header.planes, 2 * rows if with_levels else 0, 2 * columns, COEFFICIENTS), np.int16),
    )


def matched_cells(decisions: Decisions) -> int:
    return int(np.count_nonzero(decisions.modes >= MATCHED_CELL))


def write_decisions(decisions: Decisions) -> bytes:
    return arithmetic.write(partial(_syntax, decisions), decisions.feet.size + 2 * int(decisions.lengths.sum()))


def bits_by_part(decisions: Decisions) -> dict[str, float]:
    return dict(zip(PARTS, arithmetic.measure(partial(_syntax, decisions)), strict=False))


def read_strips(header: Header, payload: bytes) -> Iterator[Decisions]:
    """The decisions so far, after each strip. It must be run to its end.

    The levels are only that strip's, so that they stay in cache: tile row `y` is at `y % levels.shape[1]`.
    """
    shared = blank_decisions(header, with_levels=False)
    parts = strips(*shared.modes.shape)
    shape = header.planes, 2 * len(parts[0]), *shared.levels.shape[2:]

    def syntax(coder: Coder) -> Iterator[Decisions]:
        for rows in parts:
            decisions = shared._replace(levels=np.zeros(shape, np.int16))
            _code_rows(coder, decisions, rows.start, rows.stop)
            yield decisions

    yield from arithmetic.reading(syntax, payload)
    _check_matches(header, shared)


def read_decisions(header: Header, payload: bytes) -> Decisions:
    decisions = blank_decisions(header)
    arithmetic.read(partial(_syntax, decisions), payload)
    _check_matches(header, decisions)
    return decisions


def _check_matches(header: Header, decisions: Decisions) -> None:
    if matched_cells(decisions) != header.matched_cells:
        raise damaged("its header miscounts the matched cells")


def strips(rows: int, columns: int) -> list[range]:
    """The rows of that many cells, in steps of whole blocks."""
    step = 2 * count(STRIP_PIXELS // CELL**2, 2 * columns)
    return [range(top, min(top + step, rows)) for top in range(0, rows, step)]


def _syntax(decisions: Decisions, coder: Coder) -> Iterator[None]:
    for rows in strips(*decisions.modes.shape):
        _code_rows(coder, decisions, rows.start, rows.stop)
        yield


@noalloc_kernel
def _code_rows(coder: Coder, decisions: Decisions, top: int, bottom: int) -> None:
    """The rows of blocks between two rows of cells."""
    feet, modes, pointers, lengths, levels = decisions
    for first in range(top, bottom, 2):
        last = min(first + 2, bottom)
        first_foot = 2 * first + 1 if first else 0  # the row between two blocks goes with the upper one
        for plane in range(len(feet)):
            for row in range(first_foot, 2 * last + 1):
                _code_feet(coder, feet, plane, row)
        charge(coder, FEET_PART)
        for left in range(0, modes.shape[1], 2):
            whole = _code_modes(coder, modes, first, left)
            charge(coder, MODES_PART)
            for quarter in range(4):
                row, column = first + quarter // 2, left + quarter % 2
                if row >= last or column >= modes.shape[1]:
                    continue
                if whole and quarter > 0:
                    pointers[row, column, 0] = pointers[first, left, 0]
                    pointers[row, column, 1] = pointers[first, left, 1]
                elif modes[row, column] >= MATCHED_CELL:
                    _code_pointer(coder, pointers, row, column, 2 if whole else 1)
                    charge(coder, BLOCK_POINTERS_PART if whole else CELL_POINTERS_PART)
                else:
                    textured = code_bit(
                        coder, COARSE + _neighbours(modes, row, column, TEXTURED), modes[row, column] == TEXTURED
                    )
                    modes[row, column] = textured
                    charge(coder, MODES_PART)
                    level_row = 2 * row % levels.shape[1]
                    for tile in range(4 * len(feet)):
                        plane, y, x = tile // 4, 2 * row + tile // 2 % 2, 2 * column + tile % 2
                        own = levels[plane, level_row + y % 2, x]
                        _code_tile(coder, lengths[plane], own, y, x, 2 * min(plane, 1) + textured)
                    charge(coder, JPEG_PART)


@helper
def _code_feet(coder: Coder, feet: np.ndarray, plane: int, row: int) -> None:
    errors, above, before, two_before = feet[plane, row], feet[plane, max(row - 1, 0)], 0, 0
    for column in range(len(errors)):
        near = (abs(i64(above[column])) if row else 0) + before + (two_before + 1) // 2
        kind = (3 if plane else 0) + row % 2 + column % 2
        context = FOOT + 4 * (4 * kind + (near > 0) + (near > 1) + (near > 3))
        error = i64(errors[column])
        before, two_before = code_unary(coder, context, 4, MOST_FOOT_ERROR, abs(error)), before
        if before:
            errors[column] = code_sign(coder, before, error)


@helper
def _neighbours(modes: np.ndarray, row: int, column: int, least: int) -> int:
    """How many of the cells above and to the left have at least that mode."""
    return int(row > 0 and modes[row - 1, column] >= least) + int(column > 0 and modes[row, column - 1] >= least)


@helper
def _code_modes(coder: Coder, modes: np.ndarray, top: int, left: int) -> bool:
    """A bit for each cell, and a fifth that tells one match from four. Returns whether it is one."""
    matches = 0
    for quarter in range(4):
        row, column = top + quarter // 2, left + quarter % 2
        if row < modes.shape[0] and column < modes.shape[1]:
            context = MATCH + 6 * quarter + 2 * _neighbours(modes, row, column, MATCHED_CELL) + (matches == quarter)
            if code_bit(coder, context, modes[row, column] >= MATCHED_CELL):
                modes[row, column] = max(modes[row, column], MATCHED_CELL)
                matches += 1
    context = WHOLE + _neighbours(modes, top, left, MATCHED_BLOCK)
    if matches < 4 or not code_bit(coder, context, modes[top, left] == MATCHED_BLOCK):
        return False
    for quarter in range(4):
        modes[top + quarter // 2, left + quarter % 2] = MATCHED_BLOCK
    return True


@helper
def _code_pointer(coder: Coder, pointers: np.ndarray, row: int, column: int, cells: int) -> None:
    for axis in range(2):
        offset = i64(pointers[row, column, axis])
        distance = code_magnitude(coder, OFFSET + OFFSET_SIZES * axis, OFFSET_SIZES, abs(offset) + 1) - 1
        if axis == 0:
            offset = distance if distance != 0 and code_bit(coder, DOWNWARD, offset > 0) else -distance
        else:
            offset = code_sign(coder, distance, offset)
        pointers[row, column, axis] = offset
        start = CELL * (column if axis else row) + offset
        require(coder, 0 <= start <= CELL * (pointers.shape[axis] - cells))


@helper
def _code_tile(coder: Coder, lengths: np.ndarray, levels: np.ndarray, y: int, x: int, kind: int) -> None:
    """JPEG's run/size symbols, with an end-of-block decision before each."""
    near = (i64(lengths[y - 1, x]) if y > 0 else 0) + (i64(lengths[y, x - 1]) if x > 0 else 0)
    busy = (near > 0) + (near > 5) + (near > 17)
    length, place = i64(lengths[y, x]), 0
    while place < COEFFICIENTS:
        zone = place if place < 8 else min(6 + place // 4, 15)
        if not code_bit(coder, MORE + 16 * (4 * kind + busy) + zone, place < length):
            break
        run = 0
        while place + run < length and levels[place + run] == 0:
            run += 1
        context = RUN + COEFFICIENTS * (2 * kind + busy // 2) + place
        place += code_unary(coder, context, COEFFICIENTS, COEFFICIENTS - 1 - place, run)
        level = i64(levels[place])
        context = SIZE + LEVEL_SIZES * (4 * kind + (place > 0) + (place > 2) + (place > 9))
        levels[place] = code_sign(coder, code_magnitude(coder, context, LEVEL_SIZES, abs(level)), level)
        place += 1
    lengths[y, x] = place
