"""The three-stage search of the residual decoded so far (thesis 7.1.1): variance, side match, texture metric."""

import math
from typing import NamedTuple

import numpy as np

from mtc.classic import guard
from mtc.classic.quilt import OVERLAP
from mtc.classic.reconstruct import MARGIN
from mtc.stages import likeness
from mtc.stages.search import MOST_CANDIDATES, NOBODY, clear, dot, enlist, gather, masked_error
from mtc_bitstream.geometry import BLOCK, CELL, TILE
from mtc_bitstream.jit import bare, i16, i32
from mtc_metrics.blocks import Stsim2Plan

WINDOW = 1024  # pixels upwards, and from side to side
SEGMENT = 4 * BLOCK  # the width that a thread codes at a time
SHIFT = TILE // 2  # the side match moves a candidate by -SHIFT to SHIFT - 1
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


class Field(NamedTuple):
    """Where the search looks."""

    target: np.ndarray  # int16 planes: the picture less its feet
    decoded: np.ndarray  # the canvas's residual, with its margin
    deviations: np.ndarray  # int16 (tile rows, tile columns), of the decoded luma


class Desk(NamedTuple):
    """One thread's scratch."""

    blocks: np.ndarray  # int16 (5, 64 * 64), flat
    small: np.ndarray  # the metric's input for a cell, int16 and square
    large: np.ndarray  # and for a block
    features: np.ndarray  # float32: the target's, and a candidate's
    shortlists: np.ndarray  # int64: the first stage's, and the second's


TARGET, CANDIDATE, WIDE_TARGET, MASK, AREA = range(5)


def blank_desk(plan: Stsim2Plan | None, candidates: int) -> Desk:
    small, large = (np.zeros((side + 2 * likeness.surround(plan, side),) * 2, np.int16) for side in (CELL, BLOCK))
    shortlists = np.zeros((2, max(candidates, 1), 3), np.int64)
    return Desk(np.zeros((5, 4 * BLOCK**2), np.int16), small, large, np.zeros((2, likeness.FEATURES), "f4"), shortlists)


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
    wanted, costs = desk.blocks[CANDIDATE], desk.blocks[AREA]
    usual = 0
    for tile in range(tiles * tiles):
        wanted[tile] = deviation(field.target[0], top + TILE * (tile // tiles), left + TILE * (tile % tiles))
        usual += wanted[tile]
    nearness = weights.near * usual  # what a doubling of the distance must gain
    clear(shortlist)
    for row in range(min(top // TILE, len(field.deviations) - tiles - 1), max((top - WINDOW) // TILE, 0), -1):
        first, last = _settled(top, left, TILE * row + side + REACH, field.target.shape[2])
        first = (max(first, left - WINDOW // 2, 0) + REACH) // TILE
        length = (min(last, left + WINDOW // 2) - side - REACH) // TILE + 1 - first
        least = int(nearness * math.log2(top - TILE * row + 4))
        for x in range(length):
            costs[x] = least
        for tile in range(tiles * tiles):
            found, sought = field.deviations[row + tile // tiles, first + tile % tiles :], wanted[tile]
            for x in range(length):
                costs[x] += abs(i16(found[x] - sought))
        for x in range(length):
            if costs[x] + 2 * nearness < shortlist[-1, 0]:
                cost = costs[x] + int(nearness * math.log2(abs(TILE * (first + x) - left) + 4))
                enlist(shortlist, cost, TILE * row, TILE * (first + x))


@bare
def _by_side_match(field: Field, desk: Desk, place: tuple[int, int, int], weights: Weights) -> None:
    """Stage 2: move each candidate to where its inner border, a quarter of the side wide, is most like the target's."""
    top, left, side = place
    stride, border = side + TILE, side // 4
    target, mask, area = desk.blocks[WIDE_TARGET], desk.blocks[MASK], desk.blocks[AREA]
    gather(field.target[0], top, left, side, target, stride)
    for y in range(side):
        row, inner = mask[y * stride :], border <= y < side - border
        for x in range(stride):
            row[x] = 0 if x >= side or (inner and border <= x < side - border) else -1
    shortlist, survivors = desk.shortlists[0], desk.shortlists[1]
    energy = dot(desk.blocks[TARGET], desk.blocks[TARGET], side * side)
    limit = 0.75 * (weights.side * energy + (weights.unseen * side) ** 2)
    clear(survivors)
    for index in range(len(shortlist)):
        if shortlist[index, 0] == NOBODY:
            break
        y, x = shortlist[index, 1] - SHIFT, shortlist[index, 2] - SHIFT
        gather(field.decoded[0], MARGIN + y, MARGIN + x, stride, area, stride)
        best, least = 0, NOBODY
        for shift in range(TILE * TILE):
            error = masked_error(target, area[shift // TILE * stride + shift % TILE :], mask, side * stride)
            if error < least:
                best, least = shift, error
        y, x = y + best // TILE, x + best % TILE
        if least <= limit:
            enlist(survivors, least + int(weights.bit / weights.texture * pointer_bits(y - top, x - left)), y, x)


@bare
def _distortion(field: Field, desk: Desk, place: tuple[int, int, int], y: int, x: int, weights: Weights) -> float:
    """How much a match costs the eye, on the JPEG fallback's scale. Wrong colour counts in full, texture in part."""
    top, left, side = place
    total = 0.0
    for plane in range(len(field.target)):
        error = i32(0)
        for line in range(side):
            wanted, given = (
                field.target[plane, top + line, left:],
                field.decoded[plane, MARGIN + y + line, MARGIN + x :],
            )
            for index in range(side):
                difference = i32(i16(wanted[index] - given[index]))
                error = i32(error + difference * difference)
        total += error * (weights.chroma if plane else weights.texture)
    return total + weights.contrast * guard.contrast_error(desk.blocks[TARGET], desk.blocks[CANDIDATE], side)


@bare
def _describe(
    plan: Stsim2Plan | None, plane: np.ndarray, box: tuple[int, int, int, int, int], desk: Desk, which: int
) -> None:
    """The metric's features of the block in `box`: (top, left, side, and the row and column that must not be read)."""
    top, left, side, bottom, right = box
    square, reach = desk.large if side == BLOCK else desk.small, likeness.surround(plan, side)
    for y in range(len(square)):
        source, row = plane[min(max(top - reach + y, 0), bottom - 1)], square[y]
        for x in range(len(square)):
            row[x] = source[min(max(left - reach + x, 0), right - 1)]
    likeness.describe(plan, square, desk.features[which])


@bare
def find_match(
    plan: Stsim2Plan | None, field: Field, desk: Desk, place: tuple[int, int, int], limit: float, weights: Weights
) -> tuple[int, int]:
    """The offset of a candidate for the target at (top, left, side) that costs less than `limit`, or (0, 0)."""
    top, left, side = place
    target, candidate = desk.blocks[TARGET], desk.blocks[CANDIDATE]
    gather(field.target[0], top, left, side, target, side)
    _by_variance(field, desk, place, weights)
    _by_side_match(field, desk, place, weights)
    smooth = dot(target, target, side * side) <= SMOOTH_MATCH_VARIANCE * side * side
    threshold = weights.threshold + (weights.looser if side == CELL else 0.0)
    described = False
    for index in range(min(weights.candidates, MOST_CANDIDATES)):
        cost, y, x = desk.shortlists[1, index, 0], desk.shortlists[1, index, 1], desk.shortlists[1, index, 2]
        if cost == NOBODY:
            break
        gather(field.decoded[0], MARGIN + y, MARGIN + x, side, candidate, side)
        if _distortion(field, desk, place, y, x, weights) + weights.bit * pointer_bits(y - top, x - left) >= limit:
            continue
        if smooth:
            factor = DOUBLING_SENSITIVITY if side == BLOCK else 1.0
            if factor * guard.maximum_error(target, candidate, side) < SMOOTH_ERROR * weights.unseen:
                return y - top, x - left
            continue
        if guard.loses_object(target, candidate, side, weights.unseen, weights):
            continue
        if guard.loses_structure(target, candidate, side, weights.unseen, weights):
            continue
        if not weights.judged:
            return y - top, x - left
        if not described:
            described = True
            _describe(plan, field.target[0], (top, left, side, field.target.shape[1], field.target.shape[2]), desk, 0)
        bottom, right = y + side + side // 2, x + side + side // 2
        first, last = _settled(top, left, bottom, field.target.shape[2])
        if right > last:  # the super-block reaches pixels that are not decoded, so it repeats its edge
            bottom, right = y + side + OVERLAP, x + side + OVERLAP
        _describe(plan, field.decoded[0], (MARGIN + y, MARGIN + x, side, MARGIN + bottom, MARGIN + right), desk, 1)
        if likeness.unlikeness(plan, desk.features[0], desk.features[1]) < threshold:
            return y - top, x - left
    return 0, 0


SMOOTH_MATCH_VARIANCE = 16
DOUBLING_SENSITIVITY = 1.3
SMOOTH_ERROR = 3.0
