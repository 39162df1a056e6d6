"""The three-stage search of the residual decoded so far (thesis 7.1.1): variance, side match, texture metric."""

import math
from typing import NamedTuple

import numpy as np

from mtc.classic import guard
from mtc.classic.quilt import OVERLAP
from mtc.classic.reconstruct import MARGIN, SCRATCH
from mtc.stages import likeness
from mtc.stages.compare import masked_error
from mtc.stages.search import MOST_CANDIDATES, NOBODY, clear, dot, enlist, gather
from mtc_bitstream.geometry import BLOCK, CELL, TILE
from mtc_bitstream.jit import bare, i16, inlined
from mtc_metrics.blocks import Stsim2Plan

WINDOW = 1024  # pixels upwards, and from side to side
SEGMENT = 4 * BLOCK  # the width that a thread codes at a time
SHIFT = TILE // 2  # the side match moves a candidate this far at most
REACH = SHIFT + OVERLAP  # so it and its quilting may read this far round a place on the lattice
OWN_ROW = SEGMENT - BLOCK - REACH  # further left, the thread below may be quilting the target's own row


class Weights(NamedTuple):
    candidates: int
    judged: bool
    bit: float
    unseen: float
    texture: float
    contrast: float
    chroma: float
    lump: float
    coherent: float
    lines: float
    threshold: float
    looser: float
    side: float
    cheap: float
    smooth: float
    rounding: float
    near: float
    even: float
    fine: float


class Field(NamedTuple):
    """Where the search looks."""

    target: np.ndarray  # int16 planes: the picture less its feet
    decoded: np.ndarray  # the canvas's residual, with its margin
    wanted: np.ndarray  # int16 (tile rows, tile columns): the deviations of the target's luma
    deviations: np.ndarray  # and of the decoded luma


class Desk(NamedTuple):
    """One thread's scratch."""

    blocks: np.ndarray  # int16 (4, 32 * 32), flat
    small: np.ndarray  # the metric's input for a cell, int16 and square
    large: np.ndarray  # and for a block
    features: np.ndarray  # float32: the target's, and a candidate's
    shortlists: np.ndarray  # int64: the first stage's, and the second's
    painting: np.ndarray  # the reconstruction's own
    jpeg: np.ndarray  # float64: the cost and the bits of JPEG, for the block and then for each cell


CANDIDATE, TARGET = 0, 1  # the target's chroma follows it
MOST_COST = 32767


def _border(side: int) -> np.ndarray:
    """A flat mask of the inner border, a quarter of the side wide."""
    mask = np.pad(np.zeros((side // 2, side // 2), np.int16), side // 4, constant_values=-1)
    return np.resize(mask, BLOCK**2)


BORDERS, WHOLE = np.array([_border(CELL), _border(BLOCK)]), np.full(BLOCK**2, -1, np.int16)


def blank_desk(plan: Stsim2Plan | None, candidates: int) -> Desk:
    small, large = (likeness.blank_square(plan, side) for side in (CELL, BLOCK))
    shortlists = np.zeros((2, max(candidates, 1), 3), np.int64)
    blocks, features = np.zeros((4, BLOCK**2), np.int16), np.zeros((2, likeness.FEATURES), np.float32)
    return Desk(blocks, small, large, features, shortlists, np.zeros(SCRATCH, np.int32), np.zeros((2, 5)))


@bare
def deviation(plane: np.ndarray, top: int, left: int) -> int:
    """A tile's standard deviation, in quarters of a level."""
    total, squares = 0, 0
    for y in range(top, top + TILE):
        row = plane[y, left:]
        for x in range(TILE):
            total += row[x]
            squares += row[x] * row[x]
    return int(math.sqrt(squares * TILE**2 - total * total) * 4 / TILE**2)


@bare
def pointer_bits(down: int, right: int) -> float:
    return 4.5 + math.log2((abs(down) + 4) * (abs(right) + 4))


@bare
def _settled(top: int, left: int, bottom: int, width: int) -> tuple[int, int]:
    """The columns that are finished, whatever the threads do, down to row `bottom`; for the target at (top, left)."""
    top, left = top - top % BLOCK, left - left % BLOCK
    if bottom > top:
        return (left - OWN_ROW - REACH, left) if bottom <= top + BLOCK else (0, 0)
    lead = max((top - bottom) // BLOCK, 1) + 1
    return 0, min((left // SEGMENT + lead) * SEGMENT - OVERLAP, width)


@bare
def _by_variance(field: Field, desk: Desk, place: tuple[int, int, int], weights: Weights) -> None:
    """Stage 1, on the lattice of tiles. It compares deviations, so that the busiest tile does not decide alone."""
    top, left, side = place
    tiles, shortlist = side // TILE, desk.shortlists[0]
    wanted, costs = field.wanted[top // TILE :, left // TILE :], desk.blocks[CANDIDATE]
    usual = 0
    for tile in range(tiles * tiles):
        usual += wanted[tile // tiles, tile % tiles]
    nearness = weights.near * usual  # what a doubling of the distance must gain
    clear(shortlist)
    for row in range(min(top // TILE, len(field.deviations) - tiles - 1), max((top - WINDOW) // TILE, 0), -1):
        first, last = _settled(top, left, TILE * row + side + REACH, field.target.shape[2])
        first = (max(first, left - WINDOW // 2, 0) + REACH) // TILE
        length = (min(last, left + WINDOW // 2) - side - REACH) // TILE + 1 - first
        least = int(nearness * math.log2(top - TILE * row + 4))
        if least + 2 * nearness >= shortlist[-1, 0]:
            break
        for x in range(length):
            costs[x] = least
        for down in range(tiles):
            for across in range(0, tiles, 2):
                found, one, two = (
                    field.deviations[row + down, first + across :],
                    wanted[down, across],
                    wanted[down, across + 1],
                )
                for x in range(length):
                    costs[x] += abs(i16(found[x] - one)) + abs(i16(found[x + 1] - two))
        bar, hopeful = i16(min(shortlist[-1, 0] - 2 * nearness, MOST_COST)), i16(0)
        for x in range(length):
            hopeful = i16(hopeful + (costs[x] < bar))
        for x in range(length if hopeful else 0):
            if costs[x] + 2 * nearness < shortlist[-1, 0]:
                cost = costs[x] + int(nearness * math.log2(abs(TILE * (first + x) - left) + 4))
                enlist(shortlist, cost, TILE * row, TILE * (first + x))


@bare
def _by_side_match(field: Field, desk: Desk, place: tuple[int, int, int], limit: float, bit: float) -> None:
    """Stage 2: move each candidate to where its inner border is most like the target's, by twos and then by ones."""
    top, left, side = place
    target, mask, decoded = desk.blocks[TARGET], BORDERS[side // BLOCK], field.decoded[0]
    shortlist, survivors = desk.shortlists[0], desk.shortlists[1]
    clear(survivors)
    for index in range(len(shortlist)):
        if shortlist[index, 0] == NOBODY:
            break
        y, x, least = shortlist[index, 1], shortlist[index, 2], NOBODY
        for reach, step in ((SHIFT - 1, 2), (1, 1)):
            first, before = y - reach, x - reach
            for row in range(first, first + 2 * reach + 1, step):
                for column in range(before, before + 2 * reach + 1, step):
                    error = masked_error(target, mask, decoded, MARGIN + row, MARGIN + column, side)
                    if error < least:
                        y, x, least = row, column, error
        if least <= limit:
            enlist(survivors, least + int(bit * pointer_bits(y - top, x - left)), y, x)


@bare
def _distortion(field: Field, desk: Desk, side: int, y: int, x: int, texture: float, weights: Weights) -> float:
    """How much a match costs the eye, on the JPEG fallback's scale. Wrong colour counts in full, texture in part."""
    total = weights.contrast * guard.contrast_error(desk.blocks[TARGET], desk.blocks[CANDIDATE], side)
    for plane in range(len(field.target)):
        error = masked_error(desk.blocks[TARGET + plane], WHOLE, field.decoded[plane], MARGIN + y, MARGIN + x, side)
        total += error * (weights.chroma if plane else texture)
    return total


@bare
def _is_safe(desk: Desk, side: int, smooth: bool, weights: Weights) -> bool:
    target, candidate = desk.blocks[TARGET], desk.blocks[CANDIDATE]
    if smooth:
        sensitivity = DOUBLING_SENSITIVITY if side == BLOCK else 1.0
        return sensitivity * guard.maximum_error(target, candidate, side) < SMOOTH_ERROR * weights.unseen
    return not (
        guard.loses_object(target, candidate, side, weights.unseen, weights)
        or guard.loses_structure(target, candidate, side, weights.unseen, weights)
    )


@inlined
def find_match(
    plan: Stsim2Plan | None, field: Field, desk: Desk, place: tuple[int, int, int], limit: float, weights: Weights
) -> tuple[int, int]:
    """The offset of a candidate for the target at (top, left, side) that costs less than `limit`, or (0, 0)."""
    top, left, side = place
    for plane in range(len(field.target)):
        gather(field.target[plane], top, left, side, desk.blocks[TARGET + plane])
    energy = dot(desk.blocks[TARGET], desk.blocks[TARGET], side * side)
    smooth = energy <= SMOOTH_MATCH_VARIANCE * side * side
    texture = 1 - (1 - weights.texture) * guard.texturedness(field.wanted, desk.blocks[TARGET], place, weights)
    _by_variance(field, desk, place, weights)
    most_error = BORDER_SHARE * min(weights.side * energy + (weights.unseen * side) ** 2, SLACK * limit / texture)
    _by_side_match(field, desk, place, most_error, weights.bit / texture)
    threshold = weights.threshold + (weights.looser if side == CELL else 0.0)
    square, described, found = desk.large if side == BLOCK else desk.small, 0, (0, 0)
    for index in range(min(weights.candidates, MOST_CANDIDATES)):
        y, x = desk.shortlists[1, index, 1], desk.shortlists[1, index, 2]
        if desk.shortlists[1, index, 0] == NOBODY:
            break
        gather(field.decoded[0], MARGIN + y, MARGIN + x, side, desk.blocks[CANDIDATE])
        cost = _distortion(field, desk, side, y, x, texture, weights) + weights.bit * pointer_bits(y - top, x - left)
        if cost >= limit or not _is_safe(desk, side, smooth, weights):
            continue
        if weights.judged and not smooth:  # stage 3
            ring = (len(square) - side) // 2
            reach = side + ring
            if x + reach > _settled(top, left, y + reach, field.target.shape[2])[1]:
                reach = side + OVERLAP  # the super-block would reach pixels not yet decoded, so it repeats its edge
            for which in range(described, 2):
                if which:
                    box = (MARGIN + y - ring, MARGIN + x - ring, MARGIN + y + reach, MARGIN + x + reach)
                else:
                    box = (top - ring, left - ring, field.target.shape[1], field.target.shape[2])
                likeness.cut_out(field.decoded[0] if which else field.target[0], box, square)
                likeness.describe(plan, square, desk.features[which])
            described = 1
            if likeness.unlikeness(plan, desk.features[0], desk.features[1]) >= threshold:
                continue
        found = (y - top, x - left)
        break
    return found


BORDER_SHARE, SLACK = 0.75, 1.2
SMOOTH_MATCH_VARIANCE = 16
DOUBLING_SENSITIVITY = 1.3
SMOOTH_ERROR = 3.0
