"""The tests that a candidate must pass besides the texture metric, against the faults of thesis 9.2.2.

Blocks are flat int16, `side` to a row. `unseen` is the error, in levels, that JPEG at this rate would leave anyway.
"""

import math

import numpy as np

from mtc.encoding.search import dot
from mtc_bitstream.geometry import CELL, TILE
from mtc_jit import helper, short_summing_helper
from mtc_jit.integers import i32, u32, u64
from mtc_jit.vectors import INT16_LANES, int16s, largest, load, magnitudes, maxima

LUMP = 4  # the side of the smallest object worth keeping
# Over these ranges a block goes from structure to texture: the geometric mean of the deviations round it over their
# RMS, and the share of its energy that is finer than lumps.
EVENNESS, FINENESS = (0.8, 0.9), (0.3, 0.5)
SURROUND = 2  # tiles
MOST_LUMP_ERROR = 4.5  # times the mean lump. Between two samples of Gaussian texture the worst is about 3.6
# As shares of the energy of the target's gradients, the most of: the error's in one direction, the error's along
# whole rows and columns, and the candidate's own.
MOST_DIRECTED, MOST_LINED, MOST_BUSY = 0.7, 0.2, 1.2
MOST_PEAK, LEAST_LUMPS = 1.2, 0.8  # times the target's


@helper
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


@short_summing_helper
def _square_sums(block: np.ndarray, side: int, index: int, part: int) -> tuple[int, int]:
    """The sum and the energy of one of a block's squares of side `part`, in raster order."""
    row, column = divmod(u32(index * part), u32(side))
    total, energy, start = i32(0), i32(0), part * row * side + column
    for y in range(part):
        for x in range(part):
            value = block[u64(start + y * side + x)]
            total, energy = i32(total + value), i32(energy + value * value)
    return total, energy


@helper
def _rise(value: float, span: tuple[float, float]) -> float:
    return min(max((value - span[0]) / (span[1] - span[0]), 0.0), 1.0)


@helper
def texturedness(deviations: np.ndarray, target: np.ndarray, place: tuple[int, int, int]) -> float:
    """1 where a block is texture that other texture can stand for, down to 0 where each pixel matters.

    Texture is about as busy as all round it, which an eye or an outline is not, and finer than the shading of a form.
    """
    top, left, side = place
    product, squares, tiles = 1.0, 0.0, 0
    for y in range(max(top // TILE - SURROUND, 0), min((top + side) // TILE + SURROUND, deviations.shape[0])):
        for x in range(max(left // TILE - SURROUND, 0), min((left + side) // TILE + SURROUND, deviations.shape[1])):
            value = deviations[y, x] + 1.0
            product, squares, tiles = product * value, squares + value * value, tiles + 1
    lumps = 0
    for index in range((side // LUMP) ** 2):
        lumps += _square_sums(target, side, index, LUMP)[0] ** 2
    fineness = 1 - lumps / (LUMP**2 * dot(target, target, side * side) + 1)
    return _rise(product ** (1 / tiles) / math.sqrt(squares / tiles), EVENNESS) * _rise(fineness, FINENESS)


@helper
def contrast_error(target: np.ndarray, candidate: np.ndarray, side: int) -> float:
    """The energy of the difference in local contrast, tile by tile."""
    total = 0.0
    for index in range((side // TILE) ** 2):
        wanted, given = _square_sums(target, side, index, TILE)[1], _square_sums(candidate, side, index, TILE)[1]
        total += (math.sqrt(wanted) - math.sqrt(given)) ** 2
    return total


@helper
def peak(plane: np.ndarray, top: int, left: int, side: int) -> int:
    """The largest magnitude in a square, or in as much of it as lies in the plane, which is a cell at least."""
    most, stride = int16s(0), plane.shape[1]
    last = min(left + side, stride) - INT16_LANES
    for x in range(max(left, 0), last + INT16_LANES, INT16_LANES):
        for y in range(max(top, 0), min(top + side, len(plane))):
            most = maxima(most, magnitudes(load(plane, y * stride + min(x, last))))
    return largest(most)


@helper
def loses_object(target: np.ndarray, candidate: np.ndarray, side: int, unseen: float) -> bool:
    """Whether some lump is wrong by more than the texture's own lumps explain, or the lumps are much fainter.

    The first is an object lost or invented. The second would turn pebbles into sand, from copy to copy.
    """
    worst, usual, own, lumps = 0, 0, 0, (side // LUMP) ** 2
    for index in range(lumps):
        wanted, given = _square_sums(target, side, index, LUMP)[0], _square_sums(candidate, side, index, LUMP)[0]
        worst, usual, own = max(worst, abs(wanted - given)), usual + abs(wanted), own + abs(given)
    least = unseen * LUMP**2
    return worst > max(MOST_LUMP_ERROR * usual / lumps, least) or own < LEAST_LUMPS * usual - least * lumps / LUMP


@helper
def loses_structure(target: np.ndarray, candidate: np.ndarray, side: int, unseen: float) -> bool:
    """Whether, in some cell, an edge, a line or a period is missing, out of step or invented, or speckle is added.

    The error of a good match is as shapeless as the texture. Structure shows in it as gradients that share one
    direction (edges and stripes at any angle), or that run the length of rows and columns (grids and mortar).
    """
    for cell in range((side // CELL) ** 2):
        corner = CELL * (cell // 2 * side + cell % 2)
        busy, own, across, down, skew, lines = 0, 0, 0, 0, 0, 0
        for turn in range(2):
            along, over, earlier = side if turn else 1, 1 if turn else side, 0
            for line in range(CELL):
                run = 0
                for step in range(CELL):
                    at = u64(corner + line * over + step * along)
                    run += target[at] - candidate[at]
                if line > 0:
                    lines += (run - earlier) ** 2
                earlier = run
        for y in range(CELL - 1):
            wanted, given = target[corner + y * side :], candidate[corner + y * side :]
            wanted_below, given_below = wanted[side:], given[side:]
            for x in range(CELL - 1):
                falling, rising = wanted_below[x + 1] - wanted[x], wanted[x + 1] - wanted_below[x]
                own_falling, own_rising = given_below[x + 1] - given[x], given[x + 1] - given_below[x]
                busy, own = busy + falling**2 + rising**2, own + own_falling**2 + own_rising**2
                falling, rising = falling - own_falling, rising - own_rising
                across, down, skew = across + falling**2, down + rising**2, skew + falling * rising
        allowed, directed = busy + (unseen * CELL) ** 2, math.hypot(across - down, 2 * skew)
        if directed > MOST_DIRECTED * allowed or lines > MOST_LINED * CELL * allowed or own > MOST_BUSY * allowed:
            return True
    return False
