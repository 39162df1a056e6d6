"""The tests that a candidate must pass besides the texture metric. Blocks are flat int16, `side` to a row."""

import math

import numpy as np

from mtc.stages.search import dot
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
def texturedness(deviations: np.ndarray, target: np.ndarray, place: tuple[int, int, int], weights) -> float:
    """1 where a block is texture that other texture can stand for, down to 0 where each pixel matters.

    Texture is about as busy as all round it, which an eye or an outline is not, and finer than the shading of a form.
    """
    top, left, side = place
    logs, squares, tiles = 0.0, 0.0, 0
    for y in range(max(top // TILE - 1, 0), min((top + side) // TILE + 1, deviations.shape[0])):
        for x in range(max(left // TILE - 1, 0), min((left + side) // TILE + 1, deviations.shape[1])):
            value = deviations[y, x] + 1.0
            logs, squares, tiles = logs + math.log(value), squares + value * value, tiles + 1
    evenness = math.exp(logs / tiles) / math.sqrt(squares / tiles)
    lumps = 0
    for corner in range((side // LUMP) ** 2):
        lumps += _lump(target, side, corner) ** 2
    fineness = 1 - lumps / (LUMP**2 * dot(target, target, side * side) + 1)
    return min(max((evenness - weights.even) / 0.1, 0.0), 1.0) * min(max((fineness - weights.fine) / 0.2, 0.0), 1.0)


@bare
def _lump(block: np.ndarray, side: int, index: int) -> int:
    """The sum of one of a block's lumps, in raster order."""
    total, start = 0, LUMP * (index * LUMP // side * side + index % (side // LUMP))
    for y in range(LUMP):
        row = block[start + y * side :]
        for x in range(LUMP):
            total += row[x]
    return total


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
    for index in range((side // LUMP) ** 2):
        wanted = _lump(target, side, index)
        worst, usual = max(worst, abs(wanted - _lump(candidate, side, index))), usual + abs(wanted)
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
