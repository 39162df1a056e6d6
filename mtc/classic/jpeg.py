"""The JPEG fallback as the decoder has it (thesis 7.1.3): the steps, the integer DCT, and deblocking."""

import numpy as np

from mtc.stages.colour import clamp
from mtc_bitstream.classic import COEFFICIENTS
from mtc_bitstream.container import UNIT_SCALE
from mtc_bitstream.geometry import TILE
from mtc_bitstream.jit import bare, i32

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


@bare
def inverse_dct(levels: np.ndarray, length: int, steps: np.ndarray, sums: np.ndarray) -> None:
    """A tile's pixels, into 64 int32. Few levels are not zero, so their patterns are summed one by one."""
    for index in range(COEFFICIENTS):
        sums[index] = 1 << (BASIS_BITS - 1)
    for place in range(length):
        if levels[place]:
            coefficient = i32(clamp(levels[place] * steps[place], -MOST_COEFFICIENT, MOST_COEFFICIENT))
            pattern = BASIS[place]
            for index in range(COEFFICIENTS):
                sums[index] += coefficient * pattern[index]
    for index in range(COEFFICIENTS):
        sums[index] = clamp(sums[index] >> BASIS_BITS, -MOST_RESIDUAL, MOST_RESIDUAL)


@bare
def deblock(pixels: np.ndarray, start: int, along: int, across: int, step: int) -> None:
    """Soften one tile's edge in flat pixels, where a jump is small enough to come from a quantiser of that DC step.

    `start` is the first pixel after the edge; `along` and `across` are strides.
    """
    for at in range(start, start + TILE * along, along):
        before, after = pixels[at - across], pixels[at]
        far_before, far_after = pixels[at - 2 * across], pixels[at + across]
        jump = 3 * (after - before) - (far_after - far_before)  # twice the jump, less the slope on its sides
        if abs(jump) > 2 * step:
            continue
        jump = clamp(jump, -step // 2, step // 2)
        bends = abs(before - 2 * far_before + pixels[at - 3 * across])
        bends += abs(after - 2 * far_after + pixels[at + 2 * across])
        reach = 4 if 8 * bends <= step else 2
        for depth in range(reach):
            change = (jump * (2 * (reach - depth) - 1) * (4 // reach) + 16) >> 5
            for side, sign in ((at - (depth + 1) * across, 1), (at + depth * across, -1)):
                pixels[side] = clamp(pixels[side] + sign * change, -MOST_RESIDUAL, MOST_RESIDUAL)
