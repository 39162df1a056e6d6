"""The syntax of the texture layer's blocks: their fields and their pointers."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mtc_bitstream import coder as arithmetic
from mtc_bitstream.coder import Coder, code_bit, code_bits, code_unary, require
from mtc_bitstream.fields import damaged
from mtc_bitstream.geometry import BLOCK, count
from mtc_bitstream.layer_header import (
    DEPTH,
    FIELDS,
    LEAST,
    MOST,
    POINTER_BITS,
    SPLIT_DEPTH,
    STRENGTH,
    Layer,
    LayerHeader,
)
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import i64

BLOCKS_A_CALL = 1 << 14
# The first context of each syntax element: whether a block has a strength, and then the following for each field.
SOME, FIELD_CONTEXTS = 0, 3
CHANGED, RAISED, STEPS, CONTEXTS_A_FIELD = 0, 6, 15, 19
USUAL = (7, 0, 0, 0, 0)  # each field's prediction where no neighbour has a strength


class Decisions(NamedTuple):
    blocks: np.ndarray  # int16 (FIELDS, rows, columns); all of a block's are 0 if its strength is
    pointers: np.ndarray  # int16, one for each cell; a whole block's is its first cell's


def blank_decisions(height: int, width: int) -> Decisions:
    rows, columns = count(height, BLOCK), count(width, BLOCK)
    return Decisions(np.zeros((FIELDS, rows, columns), np.int16), np.zeros((2 * rows, 2 * columns), np.int16))


def _tally(blocks: np.ndarray) -> tuple[int, int]:
    matched = int(np.count_nonzero(blocks[DEPTH]))
    return matched, int(np.count_nonzero(blocks[STRENGTH])) - matched


def write_layer(decisions: Decisions, level: int, share: int) -> Layer:
    payload = arithmetic.write(partial(_syntax, decisions), 2 * decisions.pointers.size)
    return Layer(LayerHeader(*_tally(decisions.blocks), level, share), payload)


def read_decisions(layer: Layer, height: int, width: int) -> Decisions:
    decisions = blank_decisions(height, width)
    arithmetic.read(partial(_syntax, decisions), layer.payload)
    if _tally(decisions.blocks) != layer.header[:2]:
        raise damaged("its layer miscounts the textured blocks")
    return decisions


def _syntax(decisions: Decisions, coder: Coder) -> Iterator[None]:
    _, rows, columns = decisions.blocks.shape
    step = count(BLOCKS_A_CALL, columns)
    for top in range(0, rows, step):
        _code_rows(coder, *decisions, top, min(top + step, rows))
        yield


@noalloc_kernel
def _code_rows(coder: Coder, blocks: np.ndarray, pointers: np.ndarray, top: int, bottom: int) -> None:
    for row in range(top, bottom):
        for column in range(blocks.shape[2]):
            has_above, has_left = _strong_neighbours(blocks, row, column)
            if not code_bit(coder, SOME + has_above + has_left, blocks[STRENGTH, row, column] > 0):
                continue
            surprised = False
            for field in range(FIELDS):
                values, (above, left) = blocks[field], neighbours(blocks, field, row, column)
                value = _code_field(coder, field, above, left, surprised, i64(values[row, column]))
                values[row, column], surprised = value, value != above and value != left
            depth = blocks[DEPTH, row, column]
            for cell in range(4 if depth >= SPLIT_DEPTH else 1):
                y, x = 2 * row + cell // 2, 2 * column + cell % 2
                pointers[y, x] = code_bits(coder, POINTER_BITS[depth], i64(pointers[y, x]))


@helper
def _strong_neighbours(blocks: np.ndarray, row: int, column: int) -> tuple[bool, bool]:
    return row > 0 and blocks[STRENGTH, row - 1, column] > 0, column > 0 and blocks[STRENGTH, row, column - 1] > 0


@helper
def neighbours(blocks: np.ndarray, field: int, row: int, column: int) -> tuple[int, int]:
    """A field of the blocks above and to the left. One that has no strength takes the other's."""
    has_above, has_left = _strong_neighbours(blocks, row, column)
    left = i64(blocks[field, row, column - 1]) if has_left else USUAL[field]
    above = i64(blocks[field, row - 1, column]) if has_above else left
    return above, left if has_left else above


@helper
def _code_field(coder: Coder, field: int, above: int, left: int, surprised: bool, value: int) -> int:
    """`surprised` says that the field before this one was like neither of its neighbours."""
    context, predicted = FIELD_CONTEXTS + CONTEXTS_A_FIELD * field, (above + left) >> 1
    spread = min(abs(above - left), 2)
    if not code_bit(coder, context + CHANGED + 3 * surprised + spread, value != predicted):
        return predicted
    lie = (predicted >= USUAL[field]) + (predicted > USUAL[field])
    raised = code_bit(coder, context + RAISED + 3 * lie + spread, value > predicted)
    steps = 1 + code_unary(coder, context + STEPS + 2 * (spread == 2), 2, MOST[STRENGTH], abs(value - predicted) - 1)
    value, least = predicted + steps if raised else predicted - steps, LEAST[field] + (field == STRENGTH)
    require(coder, least <= value <= MOST[field])
    return min(max(value, least), MOST[field])
