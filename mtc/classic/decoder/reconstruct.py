"""Decisions to pixels, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from mtc.classic.decoder import quilt
from mtc.classic.decoder.colour import to_rgb
from mtc.classic.decoder.feet import interpolate_row
from mtc.classic.decoder.jpeg import deblock, inverse_dct, quantiser_steps
from mtc_bitstream.classic import COEFFICIENTS, MATCHED_BLOCK, MATCHED_CELL, SMOOTH, Decisions
from mtc_bitstream.container import Header
from mtc_bitstream.geometry import CELL, TILE, count
from mtc_jit import helper, inline_helper, kernel
from mtc_jit.integers import to_byte, u64
from mtc_jit.loops import LOOP_LANES

MARGIN = 16  # zeros round the residual, where a candidate's surroundings leave the picture
SCRATCH = max(COEFFICIENTS, quilt.SCRATCH)  # int32


class Canvas(NamedTuple):
    residual: np.ndarray  # int16 (planes, rows, columns), with the margin: the picture so far, less its feet
    flat: np.ndarray  # the same memory as (planes, pixels)
    steps: np.ndarray
    deblock: bool


def blank_residual(header: Header) -> np.ndarray:
    sides = (CELL * count(side, CELL) + 2 * MARGIN for side in (header.height, header.width))
    return np.zeros((header.planes, *sides), np.int16)


def blank_canvas(header: Header) -> Canvas:
    residual = blank_residual(header)
    return Canvas(residual, residual.reshape(header.planes, -1), quantiser_steps(header.scale), bool(header.deblock))


@kernel
def paint_rows(canvas: Canvas, decisions: Decisions, top: int, bottom: int) -> None:
    """The rows of blocks between two rows of cells."""
    scratch = np.empty(SCRATCH, np.int32)
    rows, columns = decisions.modes.shape
    for first in range(top, bottom, 2):
        for left in range(0, columns, 2):
            for quarter in range(4):
                row, column = first + quarter // 2, left + quarter % 2
                if row < rows and column < columns:
                    paint(canvas, decisions, row, column, scratch)
                if decisions.modes[first, left] == MATCHED_BLOCK:
                    break


@helper
def paint(canvas: Canvas, decisions: Decisions, row: int, column: int, scratch: np.ndarray) -> None:
    """Add one cell, or the matched block that starts there, and blend it with what lies above and to the left."""
    flat, stride = canvas.flat, canvas.residual.shape[2]
    modes, pointers = decisions.modes, decisions.pointers
    start = (MARGIN + CELL * row) * stride + MARGIN + CELL * column
    matched = modes[row, column] >= MATCHED_CELL
    side = 2 * CELL if modes[row, column] == MATCHED_BLOCK else CELL
    if matched:
        _copy(flat, start, side, stride, pointers[row, column, 0] * stride + pointers[row, column, 1])
    else:
        _paint_jpeg(canvas, decisions, row, column, scratch)
    for above in range(2):
        near_row, near_column = row - above, column - 1 + above
        along, across = (1, stride) if above else (stride, 1)
        if near_row < 0 or near_column < 0:
            continue
        if matched:
            strip, pointer = (start - across, side, along, -across), pointers[row, column]
        elif modes[near_row, near_column] >= MATCHED_CELL:
            strip, pointer = (start, side, along, across), pointers[near_row, near_column]
        else:
            continue
        quilt.spill(flat, strip, pointer[0] * stride + pointer[1], scratch)


@helper
def _copy(flat: np.ndarray, start: int, side: int, stride: int, offset: int) -> None:
    for plane in range(len(flat)):
        for at in range(start, start + side * stride, stride):
            source, row = flat[plane, at + offset :], flat[plane, at:]
            for x in range(side):
                row[x] = source[x]


@inline_helper
def _paint_jpeg(canvas: Canvas, decisions: Decisions, row: int, column: int, sums: np.ndarray) -> None:
    """The canvas starts as zeros, so a tile with no levels needs no painting."""
    modes, lengths = decisions.modes, decisions.lengths
    stride, steps = canvas.residual.shape[2], canvas.steps[modes[row, column]]
    level_row = 2 * row % decisions.levels.shape[1]  # a decoder holds only a strip's
    for plane in range(len(lengths)):
        pixels = canvas.flat[plane]
        for tile in range(4):
            y, x = 2 * row + tile // 2, 2 * column + tile % 2
            start, length = (MARGIN + TILE * y) * stride + MARGIN + TILE * x, lengths[plane, y, x]
            if length:
                inverse_dct(decisions.levels[plane, level_row + tile // 2, x], length, steps, sums[:COEFFICIENTS])
                for line in range(TILE):
                    for index in range(TILE):
                        pixels[u64(start + line * stride + index)] = sums[u64(TILE * line + index)]
            if not canvas.deblock:
                continue
            for above in range(2):
                near_y, near_x = y - above, x - 1 + above
                if near_y < 0 or near_x < 0 or modes[near_y // 2, near_x // 2] >= MATCHED_CELL:
                    continue
                if length or lengths[plane, near_y, near_x]:
                    deblock(pixels, start, stride, above > 0, canvas.steps[SMOOTH, 0])


@kernel
def compose_rows(feet: np.ndarray, residual: np.ndarray, top: int, bottom: int, pixels: np.ndarray) -> None:
    """Add the low frequencies to the residual, and convert. `pixels` is uint8 (height, width * planes)."""
    planes = len(feet)
    width = pixels.shape[1] // planes
    padded = LOOP_LANES * ((width + LOOP_LANES - 1) // LOOP_LANES)
    sums, borders = np.empty((planes, padded), np.int16), np.empty((planes, 2, padded), np.int16)
    for y in range(top, bottom):
        for plane in range(planes):
            total, detail = sums[plane], residual[plane, MARGIN + y, MARGIN:]
            interpolate_row(feet[plane], y, borders[plane], total)
            for x in range(width):
                total[x] = to_byte(total[x] + detail[x])
        row, luma = pixels[y], sums[0]
        if planes == 1:
            for x in range(width):
                row[x] = luma[x]
        else:
            to_rgb(sums, (0, 0), 0, width, sums, 0, sums)
            red, green, blue = sums[0], sums[1], sums[2]
            for x in range(width):
                row[3 * x], row[3 * x + 1], row[3 * x + 2] = red[x], green[x], blue[x]
