"""The encoder's half of the JPEG fallback: a cell's quality, its levels, and what they cost."""

import math

import numpy as np

from mtc.classic.decoder.jpeg import BASIS, BASIS_BITS
from mtc.classic.encoder.prices import CHROMA_WEIGHT
from mtc.encoding.search import dot, gather
from mtc_bitstream.classic import COEFFICIENTS, SMOOTH, TEXTURED, Decisions
from mtc_bitstream.geometry import CELL, TILE
from mtc_jit import helper

FINE_QUALITY_VARIANCE = 100  # up to this a cell gets the finer quality
LEVEL_ROUNDS_UP_FROM = 0.58  # of a step
# What the adaptive coder spends, about: on a level of 1, on each doubling of it, on each zero before it, and on a tile.
LEVEL_BITS, DOUBLING_BITS, ZERO_BITS, TILE_BITS = 3.5, 2.0, 0.5, 0.7


@helper
def try_jpeg(
    target: np.ndarray, row: int, column: int, steps: np.ndarray, decisions: Decisions, scratch: np.ndarray
) -> tuple[float, float]:
    """Code a cell of the target planes as JPEG. Returns its distortion and its bits."""
    gather(target[0], CELL * row, CELL * column, CELL, scratch)
    mode = TEXTURED if dot(scratch, scratch, CELL**2) > FINE_QUALITY_VARIANCE * CELL**2 else SMOOTH
    decisions.modes[row, column] = mode
    distortion, bits = 0.0, 4 * TILE_BITS
    for tile in range(4 * len(target)):
        plane, y, x = tile // 4, 2 * row + tile // 2 % 2, 2 * column + tile % 2
        gather(target[plane], TILE * y, TILE * x, TILE, scratch)
        decisions.lengths[plane, y, x], error, spent = _quantise(scratch, steps[mode], decisions.levels[plane, y, x])
        distortion, bits = distortion + error * (CHROMA_WEIGHT if plane else 1.0), bits + spent
    return distortion, bits


@helper
def _quantise(tile: np.ndarray, steps: np.ndarray, levels: np.ndarray) -> tuple[int, float, float]:
    """The length, distortion and bits. The distortion counts lost contrast on top of the squared error."""
    energy = float(dot(tile, tile, COEFFICIENTS))
    remaining, error, kept, bits, length = energy, energy, 0.0, 0.0, 0
    for place in range(COEFFICIENTS):
        step = float(steps[place])
        if remaining < (LEVEL_ROUNDS_UP_FROM * step) ** 2:  # too little is left for this coefficient to count
            continue
        coefficient = dot(tile, BASIS[place], COEFFICIENTS) / (1 << BASIS_BITS)
        remaining -= coefficient**2
        level = int(abs(coefficient) / step + 1 - LEVEL_ROUNDS_UP_FROM)
        if level:
            levels[place] = level if coefficient > 0 else -level
            error += (abs(coefficient) - level * step) ** 2 - coefficient**2
            kept += (level * step) ** 2
            bits += LEVEL_BITS + DOUBLING_BITS * math.log2(level) + ZERO_BITS * (place - length)
            length = place + 1
    return length, max(error, 0.0) + (math.sqrt(energy) - math.sqrt(kept)) ** 2, bits
