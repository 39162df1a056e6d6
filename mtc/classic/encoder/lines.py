"""Finds a thin line across a block. In busy texture it has too little energy for any other test to miss it."""

import math

import numpy as np

from mtc_bitstream.geometry import BLOCK, CELL
from mtc_jit import helper
from mtc_jit.integers import i16

SLOPES = 4  # lines slope by -1 to 1 in this many steps each way, across the block and down it
SUMS = 2 * BLOCK
SHORTEST = CELL  # pixels
STANDS_OUT = 5.0  # times the mean line's magnitude; in Gaussian texture the strongest is about 4.2
SCRATCH = BLOCK**2 + SUMS  # int16

# For each slope: how far each row is shifted so that lines of that slope stand upright, and 1 / sqrt(their lengths)
SHIFTS = np.rint(CELL + np.outer(np.linspace(-1, 1, 2 * SLOPES + 1), np.arange(BLOCK) - CELL)).astype(np.int64)
_LENGTHS = np.array([np.convolve(np.bincount(shifts, minlength=BLOCK + 1), np.ones(BLOCK)) for shifts in SHIFTS])
NORMALISERS = np.where(_LENGTHS >= SHORTEST, np.maximum(_LENGTHS, 1) ** -0.5, 0)
LINE_COUNTS = np.count_nonzero(NORMALISERS, axis=1)


@helper
def crossed_cells(plane: np.ndarray, top: int, left: int, scratch: np.ndarray) -> int:
    """A bit for each quarter of a block through which a line runs that stands out from its texture."""
    block, sums = scratch, scratch[BLOCK**2 :]
    strongest, usual, its_usual, line = 0.0, 0.0, 0.0, (0, 0, 0)
    for turned in range(2):
        for y in range(BLOCK):
            for x in range(BLOCK):
                block[x * BLOCK + y if turned else y * BLOCK + x] = plane[top + y, left + x]
        for slope in range(len(SHIFTS)):
            for at in range(SUMS):
                sums[at] = 0
            for y in range(BLOCK):
                row, shifted = block[y * BLOCK :], sums[SHIFTS[slope, y] :]
                for x in range(BLOCK):
                    shifted[x] = i16(shifted[x] + row[x])
            mean, most, where = 0.0, 0.0, 0
            for at in range(SUMS):
                size = math.fabs(sums[at] * NORMALISERS[slope, at])
                mean += size
                if size > most:
                    most, where = size, at
            usual += mean / LINE_COUNTS[slope] / (2 * len(SHIFTS))
            if most > strongest:
                strongest, its_usual, line = most, mean / LINE_COUNTS[slope], (turned, slope, where)
    cells = 0
    # Texture with a grain has strong lines in that direction anyway. The line itself adds to their mean.
    if strongest > STANDS_OUT * max(usual, its_usual - 2 * strongest / BLOCK):
        for y in range(BLOCK):
            x = line[2] - SHIFTS[line[1], y]
            if 0 <= x < BLOCK:
                cells |= 1 << (x // CELL * 2 + y // CELL if line[0] else y // CELL * 2 + x // CELL)
    return cells
