"""The three-stage search of the sources: contrast and direction, then correlation, then the texture metric."""

import math
from typing import NamedTuple

import numpy as np

from mtc.layered.sheets import LEVEL, Sheet, each_sheet, gradients, scramble
from mtc.layered.sources import LATTICE, OFFSETS, UNIT, Sources, window
from mtc.layered.survey import pool
from mtc.stages import likeness
from mtc.stages.colour import clamp
from mtc.stages.compare import correlate
from mtc.stages.parallel import Crew
from mtc.stages.search import NOBODY, clear, enlist
from mtc_bitstream.geometry import BLOCK
from mtc_bitstream.jit import bare, kernel
from mtc_bitstream.layer import SOURCES
from mtc_metrics.blocks import Stsim2Plan

TUNE = dict(direction=0.15, weak=0.15, metric=0.03, keep=1.0, finalists=6, strength=0.7)
CANDIDATES = SOURCES * OFFSETS**2
SCORE_UNIT = 1 << 20
MAGNITUDE, STEEP, UPRIGHT, SLANTED = range(4)
# What `find_matches` gives for each unit
POINTER, INVERTED, CORRELATION, CONTRAST = range(4)
GRAIN = np.array([[(scramble(y, x) & 255) / 64 - 2 for x in range(BLOCK)] for y in range(BLOCK)], np.float32)


class Field(NamedTuple):
    original: np.ndarray  # uint8 luma
    base: np.ndarray
    lost: np.ndarray
    activity: np.ndarray
    envelope: np.ndarray
    atlas: np.ndarray
    places: np.ndarray


class Job(NamedTuple):
    side: int
    looks: np.ndarray  # float32 (3, atlas rows, atlas columns) on the lattice: contrast, upright and slanted
    needs: np.ndarray  # float32 (4, rows, columns): texture gain, grain in levels, upright and slanted
    finalists: int
    keep: float
    direction: float
    weak: float
    metric: float
    strength: float


def describe_sources(sources: Sources, crew: Crew) -> tuple[np.ndarray, np.ndarray]:
    """The looks of every candidate for a block, and for a cell."""
    atlas = sources.atlas
    means = np.empty((4, atlas.shape[0] // LATTICE, atlas.shape[1] // LATTICE), np.float32)

    def look(sheet: Sheet) -> None:
        top, left, height, width = sheet.area
        sheet.planes[MAGNITUDE] = 0
        sheet.inside(MAGNITUDE)[:] = atlas[top : top + height, left : left + width]
        gradients(sheet.planes[MAGNITUDE], sheet.stride, sheet.planes[STEEP:])
        pool(sheet.planes, sheet.area, np.arange(4), np.arange(4) == MAGNITUDE, means)

    each_sheet(crew, atlas.shape, 4, look)
    looks = []
    for reach in (1, 2, 4):  # each step doubles the side over which the means run
        means = means[:, reach:] + means[:, :-reach]
        means = (means[:, :, reach:] + means[:, :, :-reach]) / 4
        looks.append(means)
    blocks, cells = (np.concatenate([sums[:1] / UNIT, sums[UPRIGHT:] / (sums[STEEP] + 1)]) for sums in looks[:0:-1])
    return blocks, cells


def find_matches(metric: str, field: Field, job: Job, crew: Crew) -> np.ndarray:
    """float32 (rows, columns, 4): the best candidate of each unit that needs texture."""
    found = np.zeros((*job.needs.shape[1:], 4), np.float32)
    plan = likeness.plan_for(metric)
    side = job.side + 2 * likeness.surround(plan, job.side)
    crew.each(
        lambda row: _search_row(plan, field, job, row, np.empty((side, side), np.int16), found), range(len(found))
    )
    return found


@bare
def _by_looks(field: Field, job: Job, row: int, column: int, costs: np.ndarray) -> float:
    """Stage 1: what each candidate's direction and want of contrast cost, as lost correlation. Returns the mean."""
    upright, slanted, total = job.needs[2, row, column], job.needs[3, row, column], 0.0
    for source in range(SOURCES):
        y, x = window(field.places, source, job.side * row, job.side * column, job.side)
        for down in range(OFFSETS):
            line, at = y // LATTICE + down, (source * OFFSETS + down) * OFFSETS
            for right in range(OFFSETS):
                place = x // LATTICE + right
                turn = abs(job.looks[1, line, place] - upright) + abs(job.looks[2, line, place] - slanted)
                cost = job.direction * turn + job.weak * max(1 - 2 * job.looks[0, line, place], 0)
                costs[at + right] = cost
                total += cost
    return total / CANDIDATES


@kernel
def _search_row(
    plan: Stsim2Plan | None, field: Field, job: Job, row: int, square: np.ndarray, found: np.ndarray
) -> None:
    side, top, reach = job.side, job.side * row, likeness.surround(plan, job.side)
    target, costs = np.empty(side * side, np.int16), np.empty(CANDIDATES, np.float32)
    shortlist, features = np.empty((job.finalists, 3), np.int64), np.empty((2, likeness.FEATURES), np.float32)
    envelope, ground = np.empty((side, side), np.float32), np.empty((side, side), np.float32)
    for column in range(found.shape[1]):
        left, gain = side * column, job.needs[0, row, column]
        if gain == 0:
            continue
        most, energy = np.float32(1), 1.0
        for y in range(side):
            for x in range(side):
                envelope[y, x] = field.envelope[field.activity[top + y, left + x]]
                most = max(most, envelope[y, x])
        for y in range(side):
            for x in range(side):
                value = field.lost[top + y, left + x] * envelope[y, x] / most
                target[y * side + x] = value
                energy += value * value
        limit = job.keep * _by_looks(field, job, row, column, costs)
        scale = 1 / (math.sqrt(energy) * side * UNIT * 1.25)  # 1.25 takes a mean magnitude to an RMS
        clear(shortlist)
        for source in range(SOURCES):
            first, before = window(field.places, source, top, left, side)
            for offset in range(OFFSETS**2):
                pointer = source * OFFSETS**2 + offset
                if costs[pointer] <= limit:
                    y, x = first + LATTICE * (offset // OFFSETS), before + LATTICE * (offset % OFFSETS)
                    product = correlate(target, field.atlas, y, x, side)
                    correlation = product * scale / (job.looks[0, y // LATTICE, x // LATTICE] + 0.05)
                    enlist(shortlist, int(SCORE_UNIT * (costs[pointer] - abs(correlation))), pointer, product < 0)
        least = np.inf
        for index in range(-1 if job.metric else 0, job.finalists):  # -1 is the original
            cost, pointer, inverted = (
                shortlist[max(index, 0), 0],
                shortlist[max(index, 0), 1],
                shortlist[max(index, 0), 2],
            )
            if cost == NOBODY:
                break
            first, before = window(field.places, pointer // OFFSETS**2, top, left, side)
            first, before = first + LATTICE * (pointer // OFFSETS % OFFSETS), before + LATTICE * (pointer % OFFSETS)
            contrast, score = job.looks[0, first // LATTICE, before // LATTICE] + 0.05, cost / SCORE_UNIT
            if job.metric:
                if index <= 0:
                    luma = field.original if index else field.base
                    for y in range(len(square)):
                        pixels = luma[clamp(top - reach + y, 0, len(luma) - 1)]
                        for x in range(len(square)):
                            square[y, x] = pixels[clamp(left - reach + x, 0, len(pixels) - 1)]
                    for y in range(side):
                        for x in range(side):
                            ground[y, x] = square[reach + y, reach + x] + job.needs[1, row, column] * GRAIN[y, x] + 0.5
                if index >= 0:
                    strength = np.float32((-1 if inverted else 1) * job.strength * gain / (contrast * UNIT * LEVEL))
                    for y in range(side):
                        trial, detail = square[reach + y, reach:], field.atlas[first + y, before:]
                        for x in range(side):
                            trial[x] = min(
                                max(ground[y, x] + strength * envelope[y, x] * detail[x], np.float32(0)),
                                np.float32(255),
                            )
                likeness.describe(plan, square, features[min(index + 1, 1)])
                if index < 0:
                    continue
                score += job.metric * likeness.unlikeness(plan, features[0], features[1])
            if score < least:
                least, best = score, found[row, column]
                best[POINTER], best[INVERTED] = pointer, inverted
                best[CORRELATION], best[CONTRAST] = costs[pointer] - cost / SCORE_UNIT, contrast
