"""The tests that a candidate must pass besides the texture metric. Blocks are flat int16, `side` to a row."""

import math

import numpy as np

from mtc_bitstream.geometry import CELL, TILE
from mtc_bitstream.jit import bare

LUMP = 4  # the side of the smallest object worth keeping


@bare
def maximum_error(target: np.ndarray, candidate: np.ndarray, side: int) -> int:
    """The test for smooth blocks (thesis 7.1.4): the largest error that two of a pixel's neighbours share."""
    worst = 0
    for at in range(side * side):
        error = abs(target[at] - candidate[at])
        if error <= worst:
            continue
        largest, second = 0, 0
        for near, inside in ((-1, at % side > 0), (1, at % side < side - 1), (-side, True), (side, True)):
            if inside and 0 <= at + near < side * side:
                other = abs(target[at + near] - candidate[at + near])
                largest, second = max(largest, other), max(second, min(largest, other))
        worst = max(worst, min(error, second))
    return worst


@bare
def contrast_error(target: np.ndarray, candidate: np.ndarray, side: int) -> float:
    """The energy of the difference in local contrast, tile by tile."""
    total = 0.0
    for top in range(0, side, TILE):
        for left in range(0, side, TILE):
            wanted, given = 0, 0
            for y in range(top, top + TILE):
                first, second = target[y * side + left :], candidate[y * side + left :]
                for x in range(TILE):
                    wanted += first[x] * first[x]
                    given += second[x] * second[x]
            total += (math.sqrt(wanted) - math.sqrt(given)) ** 2
    return total


@bare
def loses_object(target: np.ndarray, candidate: np.ndarray, side: int, unseen: float, weights) -> bool:
    """Whether some lump is wrong by more than the texture's own lumps explain: an object lost or invented."""
    worst, usual = 0, 0
    for top in range(0, side, LUMP):
        for left in range(0, side, LUMP):
            wanted, given = 0, 0
            for y in range(top, top + LUMP):
                first, second = target[y * side + left :], candidate[y * side + left :]
                for x in range(LUMP):
                    wanted += first[x]
                    given += second[x]
            worst, usual = max(worst, abs(wanted - given)), usual + abs(wanted)
    return worst > max(weights.lump * usual / (side // LUMP) ** 2, unseen * LUMP**2)


@bare
def loses_structure(target: np.ndarray, candidate: np.ndarray, side: int, unseen: float, weights) -> bool:
    """Whether an edge, a line or a period of the target is missing or out of step in some cell, or one is invented.

    The error of a good match is as shapeless as the texture. Structure shows in it as gradients that share one
    direction (edges and stripes at any angle), or that run the length of rows and columns (grids and mortar).
    """
    for top in range(0, side, CELL):
        for left in range(0, side, CELL):
            busy, across, down, skew, lines = 0, 0, 0, 0, 0
            for turn in range(2):
                along, over = (side, 1) if turn else (1, side)
                for line in range(CELL - 1):
                    run = 0
                    start = top * side + left + line * over
                    for at in range(start, start + CELL * along, along):
                        run += target[at + over] - candidate[at + over] - target[at] + candidate[at]
                    lines += run * run
            for y in range(top, top + CELL - 1):
                wanted, given = target[y * side + left :], candidate[y * side + left :]
                wanted_below, given_below = wanted[side:], given[side:]
                for x in range(CELL - 1):
                    falling, rising = wanted_below[x + 1] - wanted[x], wanted[x + 1] - wanted_below[x]
                    busy += falling * falling + rising * rising
                    falling -= given_below[x + 1] - given[x]
                    rising -= given[x + 1] - given_below[x]
                    across, down, skew = across + falling * falling, down + rising * rising, skew + falling * rising
            allowed = busy + (unseen * CELL) ** 2
            if (
                math.hypot(across - down, 2 * skew) > weights.coherent * allowed
                or lines > weights.lines * CELL * allowed
            ):
                return True
    return False
