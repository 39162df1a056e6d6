"""The three-stage search of the residual decoded so far (thesis 7.1.1): variance, side match, texture metric."""

import math
from typing import NamedTuple

import numpy as np

from mtc.classic.decoder.reconstruct import MARGIN, SCRATCH
from mtc.classic.encoder import guard, lines
from mtc.classic.encoder.prices import CHROMA_WEIGHT, LINE_WEIGHT, TEXTURE_WEIGHT, Prices
from mtc.classic.encoder.window import WINDOW, settled
from mtc.encoding import likeness
from mtc.encoding.search import MOST_CANDIDATES, VACANT, clear, dot, enlist, gather, masked_error
from mtc.encoding.text import CERTAIN
from mtc_bitstream.geometry import BLOCK, CELL, OVERLAP, TILE
from mtc_jit import helper, inline_helper, short_summing_helper
from mtc_jit.callbacks import call_back
from mtc_jit.integers import i16
from mtc_jit.vectors import INT16_LANES, Vector, int16s, load, magnitudes, smallest, store
from mtc_metrics.blocks import Stsim2Plan

SHIFT = TILE // 2  # the side match moves a candidate this far at most
REACH = SHIFT + OVERLAP  # so it and its quilting may read this far round a place on the lattice
NEARNESS = 0.01  # the share of the target's deviations by which a candidate twice as far must be more alike
BORDER_SHARE = 0.75
MOST_SIDE_ERROR = 1.6  # times the target's variance: the thesis's T1
SIDE_ERROR_SLACK = 1.2  # a border may be this much worse than the whole block could afford to be
MOST_BLOCK_UNLIKENESS, MOST_CELL_UNLIKENESS = -5.2, -4.6  # the thesis's T2
LRI_ALLOWANCE = 0.5  # added to those for LRI+, which passes fewer candidates than STSIM2 at one threshold
REFUSED = 1.0  # by a user's metric
SMOOTH_VARIANCE = 16  # up to this the maximum error judges a match
MOST_SMOOTH_ERROR = 3.0  # times the unseen error, for a cell
BLOCK_SENSITIVITY = 1.3  # the thesis's c: an error is so much easier to see in twice the side
MOST_COST = 32767  # of the first stage, which sums in 16 bits
POINTER_BITS, NEAR = 4.5, 4  # a pointer costs about this, and log2 of each of its distances plus so many pixels

LOG_DISTANCES = np.log2(np.arange(WINDOW + 1) + NEAR)
NO_MATCH = (0, 0)
CANDIDATE, TARGET = 0, 1  # in `Scratch.blocks`; the target's chroma follows it


def _border(side: int) -> np.ndarray:
    """A flat mask of the inner border, a quarter of the side wide."""
    mask = np.pad(np.zeros((side // 2, side // 2), np.int16), side // 4, constant_values=-1)
    return np.resize(mask, BLOCK**2)


BORDERS, NO_MASK = np.array([_border(CELL), _border(BLOCK)]), np.full(BLOCK**2, -1, np.int16)


class SearchArea(NamedTuple):
    """Where the search looks."""

    target: np.ndarray  # int16 planes: the picture less its feet
    decoded: np.ndarray  # the canvas's residual, with its margin
    wanted: np.ndarray  # int16 (tile rows, tile columns): the deviations of the target's luma
    deviations: np.ndarray  # and of the decoded luma
    text: np.ndarray  # uint8 (cell rows, cell columns): how surely each holds text


class Scratch(NamedTuple):
    """One thread's buffers."""

    blocks: np.ndarray  # int16: four flat blocks
    small: np.ndarray  # the metric's input for a cell
    large: np.ndarray  # and for a block
    features: np.ndarray  # float32: the target's, and a candidate's
    shortlists: np.ndarray  # int64: the first stage's, and the second's
    painting: np.ndarray  # the reconstruction's own
    jpeg_costs: np.ndarray  # float64: for the block and then for each cell
    question: np.ndarray  # int64: the address of a user's metric, or 0; and the place that it is asked about


def blank_deviations(rows: int, columns: int) -> np.ndarray:
    """With room after them, so that a vector may be read at any tile."""
    return np.zeros(rows * columns + INT16_LANES, np.int16)[: rows * columns].reshape(rows, columns)


def blank_scratch(plan: Stsim2Plan | None, candidates: int) -> Scratch:
    return Scratch(
        np.zeros((4, lines.SCRATCH), np.int16),
        likeness.blank_square(plan, CELL),
        likeness.blank_square(plan, BLOCK),
        np.zeros((2, likeness.FEATURES), np.float32),
        np.zeros((2, candidates, 3), np.int64),
        np.zeros(SCRATCH, np.int32),
        np.zeros(5),
        np.zeros(4, np.int64),
    )


@helper
def deviation(plane: np.ndarray, top: int, left: int) -> int:
    """A tile's standard deviation, in quarters of a level."""
    total, squares = 0, 0
    for y in range(top, top + TILE):
        row = plane[y, left:]
        for x in range(TILE):
            total += row[x]
            squares += row[x] * row[x]
    return int(math.sqrt(squares * TILE**2 - total * total) * 4 / TILE**2)


@helper
def pointer_bits(down: int, right: int) -> float:
    return POINTER_BITS + math.log2((abs(down) + NEAR) * (abs(right) + NEAR))


@helper
def touches_text(text: np.ndarray, place: tuple[int, int, int], least: int) -> bool:
    top, left, side = place
    for row in range(top // CELL, (top + side - 1) // CELL + 1):
        for column in range(left // CELL, (left + side - 1) // CELL + 1):
            if text[row, column] >= least:
                return True
    return False


@inline_helper
def find_match(
    plan: Stsim2Plan | None,
    area: SearchArea,
    scratch: Scratch,
    place: tuple[int, int, int],
    limit: float,
    crossed: bool,
    prices: Prices,
) -> tuple[int, int]:
    """The offset of a candidate for the target at (top, left, side) that costs less than `limit`, or `NO_MATCH`."""
    (top, left, side), (_, height, width) = place, area.target.shape
    target, candidate, survivors = scratch.blocks[TARGET], scratch.blocks[CANDIDATE], scratch.shortlists[1]
    for plane in range(len(area.target)):
        gather(area.target[plane], top, left, side, scratch.blocks[TARGET + plane])
    energy = dot(target, target, side * side)
    weight = LINE_WEIGHT if crossed else 1 - (1 - TEXTURE_WEIGHT) * guard.texturedness(area.wanted, target, place)
    most_error = min(MOST_SIDE_ERROR * energy + (prices.unseen * side) ** 2, SIDE_ERROR_SLACK * limit / weight)
    by_variance(area.wanted[top // TILE :, left // TILE :], area.deviations, place, scratch.shortlists[0], candidate)
    by_side_match(target, area.decoded[0], place, scratch.shortlists, BORDER_SHARE * most_error, prices.bit / weight)
    square, described, found = scratch.large if side == BLOCK else scratch.small, False, NO_MATCH
    least_unlike = REFUSED
    for index in range(min(len(survivors), MOST_CANDIDATES)):
        if survivors[index, 0] == VACANT:
            break
        y, x = survivors[index, 1], survivors[index, 2]
        if touches_text(area.text, (y, x, side), CERTAIN):
            continue
        gather(area.decoded[0], MARGIN + y, MARGIN + x, side, candidate)
        distortion = match_distortion(area, scratch.blocks, place, (y, x), weight, prices.unseen)
        if distortion + prices.bit * pointer_bits(y - top, x - left) >= limit:
            continue
        if energy <= SMOOTH_VARIANCE * side * side:
            sensitivity = BLOCK_SENSITIVITY if side == BLOCK else 1.0
            if sensitivity * guard.maximum_error(target, candidate, side) >= MOST_SMOOTH_ERROR * prices.unseen:
                continue
        elif guard.loses_object(target, candidate, side, prices.unseen):  # noqa: SIM114
            continue
        elif guard.loses_structure(target, candidate, side, prices.unseen):
            continue
        elif prices.judged:  # stage 3
            ring = (len(square) - side) // 2
            reach = side + ring
            if x + reach > settled(top, left, y + reach, width)[1]:
                reach = side + OVERLAP  # the super-block would reach pixels not yet decoded, so it repeats its edge
            if not described:
                likeness.cut_out(area.target[0], (top - ring, left - ring, height, width), square)
                likeness.describe(plan, square, scratch.features[0])
                described = True
            box = (MARGIN + y - ring, MARGIN + x - ring, MARGIN + y + reach, MARGIN + x + reach)
            likeness.cut_out(area.decoded[0], box, square)
            likeness.describe(plan, square, scratch.features[1])
            threshold = MOST_BLOCK_UNLIKENESS if side == BLOCK else MOST_CELL_UNLIKENESS
            if plan is None:
                threshold += LRI_ALLOWANCE
            if likeness.unlikeness(plan, scratch.features[0], scratch.features[1]) >= threshold:
                continue
        if scratch.question[0] == 0:
            found = (y - top, x - left)
            break
        scratch.question[1], scratch.question[2], scratch.question[3] = place
        unlike = call_back(scratch.question[0])  # it has no threshold, so it ranks the candidates
        if unlike < least_unlike:
            found, least_unlike = (y - top, x - left), unlike
    return found


@helper
def by_variance(
    wanted: np.ndarray, deviations: np.ndarray, place: tuple[int, int, int], shortlist: np.ndarray, costs: np.ndarray
) -> None:
    """Stage 1, on the lattice of tiles. It compares deviations, so that the busiest tile does not decide alone."""
    top, left, side = place
    tiles, nearness = side // TILE, 0.0
    for tile in range(tiles * tiles):
        nearness += NEARNESS * wanted[tile // tiles, tile % tiles]
    clear(shortlist)
    for row in range(min(top // TILE, len(deviations) - tiles - 1), max((top - WINDOW) // TILE, 0), -1):
        least = int(nearness * LOG_DISTANCES[top - TILE * row])
        bar = i16(min(shortlist[-1, 0] - 2 * nearness, MOST_COST))
        if least >= bar:
            break
        first, last = settled(top, left, TILE * row + side + REACH, TILE * deviations.shape[1])
        first = (max(first, left - WINDOW // 2, 0) + REACH) // TILE
        length = (min(last, left + WINDOW // 2) - side - REACH) // TILE + 1 - first
        for start in range(0, length, INT16_LANES):
            sums, at = int16s(least), row * deviations.shape[1] + first + start
            if side == CELL:  # a constant size is unrolled
                sums = sums + _differences(wanted, deviations, at, CELL // TILE)
            else:
                sums = sums + _differences(wanted, deviations, at, BLOCK // TILE)
            if smallest(sums) >= bar:
                continue
            store(costs, 0, sums)
            for lane in range(min(length - start, INT16_LANES)):
                if costs[lane] < bar and costs[lane] + 2 * nearness < shortlist[-1, 0]:
                    x = TILE * (first + start + lane)
                    enlist(shortlist, costs[lane] + int(nearness * LOG_DISTANCES[abs(x - left)]), TILE * row, x)


@short_summing_helper
def _differences(wanted: np.ndarray, deviations: np.ndarray, at: int, tiles: int) -> Vector:
    """Their magnitudes' sum, for each of a vector's candidates from a flat place on."""
    sums = int16s(0)
    for down in range(tiles):
        for across in range(tiles):
            found = load(deviations, at + down * deviations.shape[1] + across)
            sums = sums + magnitudes(found - int16s(wanted[down, across]))
    return sums


@helper
def by_side_match(
    target: np.ndarray,
    decoded: np.ndarray,
    place: tuple[int, int, int],
    shortlists: np.ndarray,
    limit: float,
    bit: float,
) -> None:
    """Stage 2: move each candidate to where its inner border is most like the target's, by twos and then by ones."""
    top, left, side = place
    mask, shortlist, survivors = BORDERS[side // BLOCK], shortlists[0], shortlists[1]
    clear(survivors)
    for index in range(len(shortlist)):
        if shortlist[index, 0] == VACANT:
            break
        y, x, least = shortlist[index, 1], shortlist[index, 2], VACANT
        for step in range(2, 0, -1):
            reach = SHIFT - 1 if step == 2 else 1
            first, before = y - reach, x - reach
            for row in range(first, first + 2 * reach + 1, step):
                for column in range(before, before + 2 * reach + 1, step):
                    if side == CELL:  # a constant size is unrolled
                        error = masked_error(target, mask, decoded, MARGIN + row, MARGIN + column, CELL)
                    else:
                        error = masked_error(target, mask, decoded, MARGIN + row, MARGIN + column, BLOCK)
                    if error < least:
                        y, x, least = row, column, error
        if least <= limit:
            enlist(survivors, least + int(bit * pointer_bits(y - top, x - left)), y, x)


@helper
def match_distortion(
    area: SearchArea, blocks: np.ndarray, place: tuple[int, int, int], at: tuple[int, int], weight: float, unseen: float
) -> float:
    """How much a match costs the eye, on the JPEG fallback's scale. Wrong colour counts in full, texture in part.

    It is infinite if the candidate, with what it may spill, has a speck or a colour stronger than any in the target.
    """
    (top, left, side), y, x = place, MARGIN + at[0], MARGIN + at[1]
    total = guard.contrast_error(blocks[TARGET], blocks[CANDIDATE], side)
    for plane in range(len(area.target)):
        wanted = guard.peak(area.target[plane], top - OVERLAP, left - OVERLAP, side + 2 * OVERLAP)
        if (
            guard.peak(area.decoded[plane], y - OVERLAP, x - OVERLAP, side + 2 * OVERLAP)
            > guard.MOST_PEAK * wanted + unseen
        ):
            return math.inf
        error = masked_error(blocks[TARGET + plane], NO_MASK, area.decoded[plane], y, x, side)
        total += error * (CHROMA_WEIGHT if plane else weight)
    return total
