"""The three-stage search of the sources: contrast and direction, then correlation, then the texture metric."""

import math
from typing import NamedTuple

import numpy as np

from mtc.encoding import likeness
from mtc.encoding.search import MOST_CANDIDATES, NOBODY, clear, correlate, enlist
from mtc.layered.decoder.sheets import LEVEL, Sheet, each_sheet, gradients, scramble
from mtc.layered.decoder.sources import LATTICE, OFFSETS, UNIT, Sources, window
from mtc.layered.encoder.needs import Needs, mean_over
from mtc.layered.encoder.survey import Survey, pool
from mtc.settings import Settings
from mtc_bitstream.geometry import BLOCK, TILE
from mtc_bitstream.layer import SOURCES
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import clamp, i16, i32
from mtc_jit.threads import Crew
from mtc_metrics.blocks import Stsim2Plan

# By effort: the first stage passes candidates that cost this times the mean, and the second stage this many
EFFORTS = {1: (0.6, 2), 2: (0.8, 4), 3: (1.0, 8), 4: (1.5, MOST_CANDIDATES), 5: (math.inf, MOST_CANDIDATES)}
# A candidate's faults, as lost correlation: a wrong direction, no contrast, and a power of ten in the metric
DIRECTION_COST, FAINTNESS_COST, METRIC_COST = 0.1, 0.15, 0.15
FULL_CONTRAST = 0.55  # of the sources' unit
TRIAL_TEXTURE, TRIAL_GRAIN = 0.7, 0.5  # the strengths at which the metric is shown a candidate
RMS_A_MAGNITUDE = 1.25
LEAST_CONTRAST = 0.05
SCORE_UNIT = 1 << 20
CANDIDATES = SOURCES * OFFSETS**2
GRAIN = np.array([[(scramble(y, x) & 255) / 64 - 2 for x in range(BLOCK)] for y in range(BLOCK)], np.float32)

POINTER, INVERTED, CORRELATION, CONTRAST = range(4)  # what `find_matches` gives for each unit
MAGNITUDE, STEEP, UPRIGHT, SLANTED = range(4)  # the planes of `describe_sources`


class Job(NamedTuple):
    side: int
    looks: np.ndarray  # float32 (3, rows, columns) on the atlas's lattice: contrast, upright and slanted
    needs: np.ndarray  # float32 (4, rows, columns): the texture's gain, the lost grain in levels, upright and slanted
    original: np.ndarray  # uint8 luma
    base: np.ndarray
    lost: np.ndarray
    activity: np.ndarray
    envelope: np.ndarray
    atlas: np.ndarray
    places: np.ndarray
    leniency: float
    judged: bool


class Desk(NamedTuple):
    """One thread's scratch."""

    target: np.ndarray  # int16, flat: the loss times the envelope
    square: np.ndarray  # int16: the metric's input
    layers: np.ndarray  # float32 (2, side, side): the envelope, and the base with grain
    costs: np.ndarray  # float32, of every candidate
    shortlist: np.ndarray  # rows of (cost, pointer, inverted)
    features: np.ndarray


def describe_sources(sources: Sources, crew: Crew) -> tuple[np.ndarray, np.ndarray]:
    """The looks of every candidate for a block, and for a cell."""
    atlas = sources.atlas
    means = np.empty((4, atlas.shape[0] // LATTICE, atlas.shape[1] // LATTICE), np.float32)

    def look(sheet: Sheet) -> None:
        top, left, height, width = sheet.area
        sheet.planes[MAGNITUDE] = 0
        sheet.inside(MAGNITUDE)[:] = atlas[top : top + height, left : left + width]
        gradients(sheet.planes, sheet.stride, MAGNITUDE, STEEP)
        pool(sheet.planes, sheet.area, np.arange(4), np.arange(4) == MAGNITUDE, LATTICE, means)

    each_sheet(crew, atlas.shape, 4, look)
    looks = []
    for reach in (1, 2, 4):  # each step doubles the side over which the means run
        means = means[:, reach:] + means[:, :-reach]
        means = (means[:, :, reach:] + means[:, :, :-reach]) / 4
        if reach > 1:
            looks.append(np.concatenate([means[:1] / UNIT + LEAST_CONTRAST, means[UPRIGHT:] / (means[STEEP] + 1)]))
    return looks[1], looks[0]


def find_matches(
    survey: Survey, sources: Sources, needs: Needs, looks: np.ndarray, settings: Settings, crew: Crew
) -> np.ndarray:
    """float32 (rows, columns, 4): the best candidate of each unit that needs texture."""
    side, plan, (leniency, finalists) = needs.side, likeness.plan_for(settings.metric), EFFORTS[settings.effort]
    grain = mean_over(survey.tiles.lost_fine, side // TILE) / LEVEL
    wanted = np.array([needs.texture.gain, grain, needs.upright, needs.slanted], np.float32)
    pictures = (survey.original, survey.base, survey.lost, survey.activity, survey.envelopes[0])
    job = Job(side, looks, wanted, *pictures, *sources, leniency, settings.metric != "none")
    found = np.zeros((*wanted.shape[1:], 4), np.float32)

    def search(row: int) -> None:
        desk = Desk(
            np.empty(side * side, np.int16),
            likeness.blank_square(plan, side),
            np.empty((2, side, side), np.float32),
            np.empty(CANDIDATES, np.float32),
            np.empty((finalists, 3), np.int64),
            np.empty((2, likeness.FEATURES), np.float32),
        )
        _search_row(plan, job, desk, row, found[row])

    crew.each(search, range(len(found) * settings.pointers), name=settings.metric)
    return found


@noalloc_kernel
def _search_row(plan: Stsim2Plan | None, job: Job, desk: Desk, row: int, found: np.ndarray) -> None:
    side, top = job.side, job.side * row
    for column in range(len(found)):
        left, gain, best = side * column, job.needs[0, row, column], found[column]
        if gain == 0:
            continue
        _by_correlation(job, desk, top, left, _by_looks(job, desk.costs, row, column))
        least = np.inf
        for index in range(-1 if job.judged else 0, len(desk.shortlist)):  # stage 3; -1 is the original
            entry = desk.shortlist[max(index, 0)]
            if entry[0] == NOBODY:
                break
            y, x = _place_of(job, entry[1], top, left)
            contrast, score = job.looks[0, y // LATTICE, x // LATTICE], entry[0] / SCORE_UNIT
            if job.judged:
                if index <= 0:
                    _cut_out(job.original if index else job.base, top, left, job.needs[1, row, column], desk)
                if index >= 0:
                    _try_on(job.atlas[y:, x:], (1 - 2 * entry[2]) * TRIAL_TEXTURE * gain / contrast, desk)
                likeness.describe(plan, desk.square, desk.features[min(index + 1, 1)])
                if index < 0:
                    continue
                score += METRIC_COST * likeness.unlikeness(plan, desk.features[0], desk.features[1])
            if score < least:
                least = score
                best[POINTER], best[INVERTED], best[CONTRAST] = entry[1], entry[2], contrast
                best[CORRELATION] = desk.costs[entry[1]] - entry[0] / SCORE_UNIT


@helper
def _place_of(job: Job, pointer: int, top: int, left: int) -> tuple[int, int]:
    y, x = window(job.places, pointer // OFFSETS**2, top, left, job.side)
    return y + LATTICE * (pointer // OFFSETS % OFFSETS), x + LATTICE * (pointer % OFFSETS)


@helper
def _by_looks(job: Job, costs: np.ndarray, row: int, column: int) -> float:
    """Stage 1: what each candidate's direction and want of contrast cost. Returns the most that may pass."""
    upright, slanted, total = job.needs[2, row, column], job.needs[3, row, column], 0.0
    for source in range(SOURCES):
        y, x = window(job.places, source, job.side * row, job.side * column, job.side)
        for down in range(OFFSETS):
            looks, out = job.looks[:, y // LATTICE + down, x // LATTICE :], costs[(source * OFFSETS + down) * OFFSETS :]
            for right in range(OFFSETS):
                turn = abs(looks[1, right] - upright) + abs(looks[2, right] - slanted)
                out[right] = DIRECTION_COST * turn + FAINTNESS_COST * max(1 - looks[0, right] / FULL_CONTRAST, 0.0)
                total += out[right]
    return job.leniency * total / CANDIDATES


@helper
def _by_correlation(job: Job, desk: Desk, top: int, left: int, limit: float) -> None:
    """Stage 2: shortlist those that, under the envelope and in either sign, are most like the loss."""
    side, envelope, most, energy = job.side, desk.layers[0], np.float32(1), 1
    for y in range(side):
        activity, row = job.activity[top + y, left:], envelope[y]
        for x in range(side):
            row[x] = job.envelope[activity[x]]
            most = max(most, row[x])
    for y in range(side):
        lost, row, target = job.lost[top + y, left:], envelope[y], desk.target[y * side :]
        for x in range(side):
            target[x] = np.float32(lost[x]) * row[x] / most
            energy += target[x] * target[x]
    scale = 1 / (math.sqrt(energy) * side * UNIT * RMS_A_MAGNITUDE)
    clear(desk.shortlist)
    for source in range(SOURCES):
        first, before = window(job.places, source, top, left, side)
        for offset in range(OFFSETS**2):
            pointer = source * OFFSETS**2 + offset
            if desk.costs[pointer] <= limit:
                y, x = first + LATTICE * (offset // OFFSETS), before + LATTICE * (offset % OFFSETS)
                correlation = (
                    correlate(desk.target, job.atlas, y, x, side) * scale / job.looks[0, y // LATTICE, x // LATTICE]
                )
                cost = int(SCORE_UNIT * (desk.costs[pointer] - abs(correlation)))
                enlist(desk.shortlist, cost, pointer, int(correlation < 0))


@helper
def _cut_out(luma: np.ndarray, top: int, left: int, grain: float, desk: Desk) -> None:
    """Put a unit and its surround in the square, and the unit with grain in the second layer."""
    square, ground = desk.square, desk.layers[1]
    reach = (len(square) - len(ground)) // 2
    likeness.cut_out(luma, (top - reach, left - reach, luma.shape[0], luma.shape[1]), square)
    for y in range(len(ground)):
        pixels, row, noise = square[reach + y, reach:], ground[y], GRAIN[y]
        for x in range(len(row)):
            row[x] = np.float32(pixels[x]) + np.float32(TRIAL_GRAIN * grain) * noise[x] + np.float32(0.5)


@helper
def _try_on(candidate: np.ndarray, gain: float, desk: Desk) -> None:
    """Put in the square, roughly, what the decoder would make of a candidate."""
    side, strength = len(desk.layers[0]), np.float32(gain / (4 * UNIT * LEVEL))
    reach = (len(desk.square) - side) // 2
    for y in range(side):
        row, envelope, ground = desk.square[reach + y, reach:], desk.layers[0, y], desk.layers[1, y]
        upper, lower = candidate[y], candidate[y + 1]
        for x in range(side):
            detail = np.float32(i16(upper[x] + upper[x + 1] + lower[x] + lower[x + 1]))
            row[x] = clamp(i32(ground[x] + strength * envelope[x] * detail), 0, 255)
