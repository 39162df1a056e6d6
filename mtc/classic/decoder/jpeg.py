"""The JPEG fallback as the decoder has it (thesis 7.1.3): the steps, the integer DCT, and deblocking."""

import numpy as np

from mtc_bitstream.container import UNIT_SCALE
from mtc_bitstream.geometry import TILE
from mtc_jit import helper
from mtc_jit.integers import clamp, i16, i32
from mtc_jit.tiles import tile_filter
from mtc_jit.vectors import Vector

TABLE = np.array(  # the thesis's table 7.1
    [
        [16, 11, 10, 16, 24, 40, 51, 61],
        [12, 12, 14, 19, 26, 58, 60, 55],
        [14, 13, 16, 24, 40, 57, 69, 56],
        [14, 17, 22, 29, 51, 87, 80, 62],
        [18, 22, 37, 56, 68, 109, 103, 77],
        [24, 35, 55, 64, 81, 104, 113, 92],
        [49, 64, 78, 87, 103, 121, 120, 101],
        [72, 92, 95, 98, 112, 100, 103, 99],
    ]
)
DOUBLED_QUALITY_FACTORS = (4, 9)  # smooth, textured
COSINES = (2048, 2009, 1892, 1703, 1448, 1138, 784, 400, 0)  # 2048 cos(k pi / 16)
BASIS_BITS = 14
MOST_COEFFICIENT = 4095
MOST_RESIDUAL = 255
ZIGZAG = sorted(np.ndindex(TILE, TILE), key=lambda at: (sum(at), at[0] if sum(at) % 2 else at[1]))


def _wave(frequency: int) -> np.ndarray:
    angles = [(2 * x + 1) * frequency % 32 if frequency else 4 for x in range(TILE)]
    folded = [min(angle, 32 - angle) for angle in angles]
    return np.array([COSINES[angle] if angle <= 8 else -COSINES[16 - angle] for angle in folded])


BASIS = np.array([(np.outer(_wave(v), _wave(u)).ravel() + 512) >> 10 for v, u in ZIGZAG], np.int16)
DOUBLED_STEPS = np.outer(DOUBLED_QUALITY_FACTORS, [TABLE[at] for at in ZIGZAG])  # at the unit scale


def quantiser_steps(scale: int) -> np.ndarray:
    """int32 (smooth or textured, 64), in zigzag order."""
    steps = DOUBLED_STEPS * scale
    return np.clip((steps + UNIT_SCALE) // (2 * UNIT_SCALE), 1, MOST_COEFFICIENT).astype(np.int32)


@helper
def inverse_dct(levels: np.ndarray, length: int, steps: np.ndarray, sums: np.ndarray) -> None:
    """A tile's pixels, into 64 int32. Few levels are not zero, so their patterns are summed one by one."""
    size = len(sums)  # a constant would be unrolled, and not vectorised
    for index in range(size):
        sums[index] = 1 << (BASIS_BITS - 1)
    for place in range(length):
        if levels[place]:
            coefficient = i16(clamp(levels[place] * steps[place], -MOST_COEFFICIENT, MOST_COEFFICIENT))
            pattern = BASIS[place]
            for index in range(size):
                sums[index] += coefficient * pattern[index]
    for index in range(size):
        sums[index] = min(max(i32(sums[index] >> BASIS_BITS), i32(-MOST_RESIDUAL)), i32(MOST_RESIDUAL))


def _deblocked(lines: list[Vector], step: Vector) -> list[Vector]:
    """Soften the edge between the middle lines, where a jump may come from a quantiser of that DC step."""
    before, after = lines[3::-1], lines[4:]
    jump = 3 * (after[0] - before[0]) - (after[1] - before[1])  # twice the jump, less the slope on its sides
    bends = abs(before[0] - 2 * before[1] + before[2]) + abs(after[0] - 2 * after[1] + after[2])
    jump, flat = abs(jump).where("<=", 2 * step) & jump.max(-step >> 1).min(step >> 1), (8 * bends).where("<=", step)
    for depth in range(4):
        if_bent, if_flat = max(6 - 4 * depth, 0), 7 - 2 * depth
        change = (jump * ((flat & (if_flat - if_bent)) + if_bent) + 16) >> 5
        before[depth] = (before[depth] + change).within(MOST_RESIDUAL)
        after[depth] = (after[depth] - change).within(MOST_RESIDUAL)
    return before[::-1] + after


_deblock_rows, _deblock_columns = (tile_filter(_deblocked, by_columns=each) for each in (False, True))


@helper
def deblock(pixels: np.ndarray, start: int, stride: int, above: bool, step: int) -> None:
    """The upper or else the left edge of the tile that starts there, in flat pixels."""
    if above:
        _deblock_rows(pixels, start - TILE // 2 * stride, stride, step)
    else:
        _deblock_columns(pixels, start - TILE // 2, stride, step)
