"""The encoder's half of the JPEG fallback: a cell's quality, its levels, and what they cost."""

import math

import numpy as np

from mtc.classic.jpeg import BASIS, BASIS_BITS
from mtc.stages.search import dot, gather
from mtc_bitstream.classic import COEFFICIENTS, SMOOTH, TEXTURED, Decisions
from mtc_bitstream.geometry import CELL, TILE
from mtc_bitstream.jit import bare, inlined

SMOOTH_VARIANCE = 100  # the thesis's T0
ROUND_UP_FROM = 0.6  # of a step
# What the adaptive coder spends, about: on a level of 1, on each doubling of it, and on each zero before it.
LEVEL_BITS, DOUBLING_BITS, ZERO_BITS, TILE_BITS = 3.5, 2.0, 0.5, 0.7


@bare
def try_jpeg(
    target: np.ndarray, corner: tuple[int, int], steps: np.ndarray, decisions: Decisions, tile: np.ndarray, weights
) -> tuple[float, float]:
    """Code the cell at (row, column) of the target planes as JPEG. Returns its distortion and its bits."""
    row, column = corner
    variance = 0.0
    for quarter in range(4):
        gather(target[0], CELL * row + TILE * (quarter // 2), CELL * column + TILE * (quarter % 2), TILE, tile)
        variance += dot(tile, tile, COEFFICIENTS) / CELL**2
    mode = TEXTURED if variance > weights.smooth else SMOOTH
    decisions.modes[row, column] = mode
    distortion, bits = 0.0, 0.0
    for plane in range(len(target)):
        for quarter in range(4):
            y, x = 2 * row + quarter // 2, 2 * column + quarter % 2
            gather(target[plane], TILE * y, TILE * x, TILE, tile)
            length, error, spent = _quantise(tile, steps[mode], decisions.levels[plane, y, x], weights)
            decisions.lengths[plane, y, x] = length
            distortion += error * (weights.chroma if plane else 1.0)
            bits += spent + (0.0 if plane else TILE_BITS)
    return distortion, bits


@inlined
def _quantise(tile: np.ndarray, steps: np.ndarray, levels: np.ndarray, weights) -> tuple[int, float, float]:
    """The length, distortion and bits. The distortion counts lost contrast on top of the squared error."""
    energy = float(dot(tile, tile, COEFFICIENTS))
    unseen, error, kept, bits, length = energy, energy, 0.0, 0.0, 0
    for place in range(COEFFICIENTS):
        step = float(steps[place])
        levels[place] = 0
        if unseen < (weights.rounding * step) ** 2:
            continue
        coefficient = dot(tile, BASIS[place], COEFFICIENTS) / (1 << BASIS_BITS)
        unseen -= coefficient**2
        level = int(abs(coefficient) / step + 1 - weights.rounding)
        if level:
            levels[place] = level if coefficient > 0 else -level
            error += (abs(coefficient) - level * step) ** 2 - coefficient**2
            kept += (level * step) ** 2
            bits += LEVEL_BITS + DOUBLING_BITS * math.log2(level) + ZERO_BITS * (place - length)
            length = place + 1
    return length, max(error, 0.0) + weights.contrast * (math.sqrt(energy) - math.sqrt(kept)) ** 2, bits
