"""The syntax of the classic profile's alpha plane: lossless, at a number of levels that the encoder chooses."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mtc_bitstream import coder as arithmetic
from mtc_bitstream.coder import Coder, code_bit, code_magnitude, require
from mtc_bitstream.fields import Fields
from mtc_bitstream.geometry import count
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import i64

SIZES = 8
PIXELS_A_CALL = 1 << 21
# The first context of each syntax element
REPEAT = 0
DIFFERS = 1  # 16 patterns of neighbours, 4 slopes
BELOW = 65  # 4 slopes, 3 kinds of prediction
SIZE = 77  # 4 slopes, 3 kinds of prediction, 8 sizes


def write_alpha(levels: np.ndarray, opaque: int) -> bytes:
    """`levels` is uint8, from 0 to `opaque`."""
    return bytes([opaque]) + arithmetic.write(partial(_syntax, levels, opaque), levels.size // 4)


def read_alpha(section: bytes, height: int, width: int) -> tuple[np.ndarray, int]:
    fields = Fields(section)
    opaque = max(fields.take(1)[0], 1)
    levels = np.zeros((height, width), np.uint8)
    arithmetic.read(partial(_syntax, levels, opaque), fields.take(fields.left))
    return levels, opaque


def _syntax(levels: np.ndarray, opaque: int, coder: Coder) -> Iterator[None]:
    step = count(PIXELS_A_CALL, levels.shape[1])
    for top in range(0, len(levels), step):
        _code_rows(coder, levels, opaque, top, min(top + step, len(levels)))
        yield


@noalloc_kernel
def _code_rows(coder: Coder, levels: np.ndarray, opaque: int, top: int, bottom: int) -> None:
    for y in range(top, bottom):
        row, above = levels[y], levels[max(y - 1, 0)]
        repeats = y > 0
        for x in range(len(row)):
            repeats &= row[x] == above[x]
        if y > 0 and code_bit(coder, REPEAT, repeats):
            for x in range(len(row)):
                row[x] = above[x]
            continue
        for x in range(len(row)):
            west = i64(row[x - 1]) if x > 0 else i64(above[0]) if y > 0 else 0
            north = i64(above[x]) if y > 0 else west
            north_west = i64(above[x - 1]) if y > 0 and x > 0 else north
            north_east = i64(above[x + 1]) if y > 0 and x + 1 < len(row) else north
            row[x] = _code_level(coder, (west, north_west, north, north_east), opaque, i64(row[x]))


@helper
def _code_level(coder: Coder, near: tuple[int, int, int, int], opaque: int, level: int) -> int:
    west, north_west, north, north_east = near
    predicted = min(max(west + north - north_west, min(west, north)), max(west, north))
    change = abs(west - north_west) + abs(north - north_west) + abs(north_east - north)
    slope = (change > 0) + (change > 4) + (change > 32)
    kind = (predicted == 0) + 2 * (predicted == opaque)
    pattern = (west == north_west) + 2 * (north == north_west) + 4 * (north == north_east) + 8 * (kind > 0)
    if not code_bit(coder, DIFFERS + 4 * pattern + slope, level != predicted):
        return predicted
    below = code_bit(coder, BELOW + 3 * slope + kind, level < predicted)
    distance = code_magnitude(coder, SIZE + SIZES * (3 * slope + kind), SIZES, abs(level - predicted))
    level = predicted - distance if below else predicted + distance
    require(coder, 0 <= level <= opaque)
    return level
