"""A picture laid out flat with a margin, so that a neighbour is a fixed offset away and one loop covers every row.

Pixels are int16 within -255..255. The margin is so far below them that any difference which involves it stands out.
"""

from typing import NamedTuple

import numpy as np

from mtc_jit import helper
from mtc_jit.vectors import INT16_LANES, int16s, load, store

DIRECTIONS = 8
# Counterclockwise from the right.
ROW_STEPS = np.array([0, -1, -1, -1, 0, 1, 1, 1])
COLUMN_STEPS = np.array([1, 1, 0, -1, -1, -1, 0, 1])

MARGIN_LEVEL = -8192
BELOW_ANY_DIFFERENCE = -511


class Layout(NamedTuple):
    """Of `size` elements, the pixels lie between `start` and `stop` (all whole vectors), rows `stride` apart."""

    height: int
    width: int
    stride: int
    start: int
    stop: int
    size: int


@helper
def lay_out(shape: tuple[int, ...], reach: int) -> Layout:
    """Room for neighbours up to `reach` pixels away in any direction."""
    height, width = shape
    stride = width + reach
    start = (reach * (stride + 1) + INT16_LANES - 1) & -INT16_LANES
    stop = start + ((height * stride + INT16_LANES - 1) & -INT16_LANES)
    return Layout(height, width, stride, start, stop, stop + start)


@helper
def pad(pixels: np.ndarray, layout: Layout, levels: np.ndarray) -> None:
    """Copy a C-contiguous picture into `levels`."""
    for at in range(0, layout.size, INT16_LANES):
        store(levels, at, int16s(MARGIN_LEVEL))
    width = layout.width
    for row in range(layout.height):
        at = layout.start + row * layout.stride
        if width < INT16_LANES:
            for column in range(width):
                levels[at + column] = pixels[row, column]
        else:
            for column in range(0, width, INT16_LANES):
                first = min(column, width - INT16_LANES)
                store(levels, at + first, load(pixels, row * width + first))
