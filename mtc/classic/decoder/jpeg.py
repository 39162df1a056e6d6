"""The JPEG fallback as the decoder has it (thesis 7.1.3): the steps, the integer DCT, and deblocking."""

import numpy as np

from mtc_bitstream.container import UNIT_SCALE
from mtc_bitstream.geometry import TILE
from mtc_jit import helper
from mtc_jit.integers import clamp, i16, i32, u64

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


def quantiser_steps(scale: int) -> np.ndarray:
    """int32 (smooth or textured, 64), in zigzag order."""
    steps = np.outer(DOUBLED_QUALITY_FACTORS, [TABLE[at] for at in ZIGZAG]) * scale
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


@helper
def deblock(pixels: np.ndarray, start: int, along: int, across: int, step: int) -> None:
    """Soften one tile's edge in flat pixels, where a jump is small enough to come from a quantiser of that DC step.

    `start` is the first pixel after the edge; `along` and `across` are strides.
    """
    for line in range(TILE):
        at = start + line * along
        before, after = pixels[u64(at - across)], pixels[u64(at)]
        far_before, far_after = pixels[u64(at - 2 * across)], pixels[u64(at + across)]
        jump = 3 * (after - before) - (far_after - far_before)  # twice the jump, less the slope on its sides
        bends = abs(before - 2 * far_before + pixels[u64(at - 3 * across)])
        bends += abs(after - 2 * far_after + pixels[u64(at + 2 * across)])
        jump, flat = (abs(jump) <= 2 * step) * clamp(jump, -step >> 1, step >> 1), 8 * bends <= step
        for depth in range(4):
            change = (jump * (7 - 2 * depth if flat else max(6 - 4 * depth, 0)) + 16) >> 5
            near, far = u64(at - (depth + 1) * across), u64(at + depth * across)
            pixels[near] = clamp(pixels[near] + change, -MOST_RESIDUAL, MOST_RESIDUAL)
            pixels[far] = clamp(pixels[far] - change, -MOST_RESIDUAL, MOST_RESIDUAL)
