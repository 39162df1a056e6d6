"""Finds a thin line across a block. In busy texture it has too little energy for any other test to miss it."""

import numpy as np

from mtc_bitstream.geometry import BLOCK, CELL
from mtc_jit import helper
from mtc_jit.integers import i32, u64
from mtc_jit.vectors import INT16_LANES, int16s, load, magnitudes, multiply32, store

SLOPES = 4  # lines slope by -1 to 1 in this many steps each way, across the block and down it
SUMS = 2 * BLOCK
SHORTEST = CELL  # pixels
STANDS_OUT = 5.0  # times the mean line's magnitude; in Gaussian texture the strongest is about 4.2
UNIT = 4096  # of the normalisers
SCRATCH = BLOCK + BLOCK * SUMS + SUMS  # int16: the block, with as many zeros beside each row, and then the sums

# For each slope: how far each row is shifted so that lines of that slope stand upright, and 1 / sqrt(their lengths)
SHIFTS = np.rint(CELL + np.outer(np.linspace(-1, 1, 2 * SLOPES + 1), np.arange(BLOCK) - CELL)).astype(np.int64)
_LENGTHS = np.array([np.convolve(np.bincount(shifts, minlength=BLOCK + 1), np.ones(BLOCK)) for shifts in SHIFTS])
NORMALISERS = np.where(_LENGTHS >= SHORTEST, np.rint(UNIT * np.maximum(_LENGTHS, 1) ** -0.5), 0).astype(np.int16)
LINE_COUNTS = np.count_nonzero(NORMALISERS, axis=1)


@helper
def crossed_cells(plane: np.ndarray, top: int, left: int, scratch: np.ndarray) -> int:
    """A bit for each quarter of a block through which a line runs that stands out from its texture."""
    strongest, usual, its_usual, line = 0, 0.0, 0.0, (0, 0, 0)
    for at in range(0, BLOCK + BLOCK * SUMS, INT16_LANES):
        store(scratch, at, int16s(0))
    for turned in range(2):
        along, across = (SUMS, 1) if turned else (1, SUMS)
        for y in range(BLOCK):
            row = plane[top + y, left:]
            for x in range(BLOCK):
                scratch[u64(BLOCK + y * across + x * along)] = row[x]
        for slope in range(len(SHIFTS)):
            mean, most, where = _measure_lines(scratch, slope)
            usual += mean / (2 * len(SHIFTS))
            if most > strongest:
                strongest, its_usual, line = most, mean, (turned, slope, where)
    cells = 0
    # Texture with a grain has strong lines in that direction anyway. The line itself adds to their mean.
    if strongest > STANDS_OUT * max(usual, its_usual - 2 * strongest / BLOCK):
        for y in range(BLOCK):
            x = line[2] - SHIFTS[line[1], y]
            if 0 <= x < BLOCK:
                cells |= 1 << (x // CELL * 2 + y // CELL if line[0] else y // CELL * 2 + x // CELL)
    return cells


@helper
def _measure_lines(scratch: np.ndarray, slope: int) -> tuple[float, int, int]:
    """The mean magnitude of the lines of one slope, the largest, and where that lies."""
    sums, normalisers = scratch[BLOCK + BLOCK * SUMS :], NORMALISERS[slope]
    for first in range(0, SUMS, INT16_LANES):
        vector = int16s(0)
        for y in range(BLOCK):
            vector = vector + load(scratch, BLOCK + y * SUMS + first - SHIFTS[slope, y])
        store(sums, first, magnitudes(vector))
    summed, best = i32(0), i32(0)
    for at in range(SUMS):
        size = multiply32(sums[at], normalisers[at])
        summed, best = i32(summed + size), max(best, i32(size * SUMS + at))
    return summed / LINE_COUNTS[slope], best // SUMS, best % SUMS
