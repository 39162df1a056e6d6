"""The three-stage search of the sources: contrast and direction, then correlation, then the texture metric."""

import math
from typing import NamedTuple

import numpy as np

from mtc.encoding import likeness
from mtc.encoding.search import MOST_CANDIDATES, VACANT, clear, correlate, enlist
from mtc.layered.decoder.regions import LEVEL, Region, each_region, gradients, scramble
from mtc.layered.decoder.sources import LATTICE, OFFSETS, UNIT, Sources, window
from mtc.layered.encoder import shapes
from mtc.layered.encoder.analysis import Analysis, box_means
from mtc.layered.encoder.targets import Targets, mean_over
from mtc.settings import Settings
from mtc_bitstream.geometry import BLOCK, TILE
from mtc_bitstream.layer import SOURCES
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import clamp, i16, i32
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool
from mtc_metrics.blocks import Stsim2Plan

# By effort: the first stage passes candidates that cost this times the mean, and the second stage this many
EFFORTS = {1: (0.6, 2), 2: (0.8, 3), 3: (1.0, 4), 4: (1.5, MOST_CANDIDATES), 5: (100.0, MOST_CANDIDATES)}
# A candidate's faults, as lost correlation: a wrong direction, no contrast, and a power of ten in the metric
DIRECTION_COST, FAINTNESS_COST, METRIC_COST = 0.1, 0.15, 0.15
FULL_CONTRAST = 0.55  # of the sources' unit
TRIAL_TEXTURE, TRIAL_GRAIN = 0.7, 0.5  # the strengths at which the metric is shown a candidate
RMS_A_MAGNITUDE = 1.25
LEAST_CONTRAST = 0.05
MOST_EXCESS_DIRECTION = 0.3  # a candidate whose slopes run one way by so much more than the loss's would draw lines
REFUSED = 1e9  # the cost of a candidate that has a shape
SCORE_UNIT = 1 << 20
CANDIDATES = SOURCES * OFFSETS**2
GRAIN_PATTERN = np.array([[(scramble(y, x) & 255) / 64 - 2 for x in range(BLOCK)] for y in range(BLOCK)], np.float32)

MATCH, NEGATED, CORRELATION, CONTRAST = range(4)  # what `find_matches` gives for each unit
MAGNITUDE, STEEPNESS, TILTS = range(3)  # the planes of `describe_sources`; upright and slanted are the tilts


class Job(NamedTuple):
    side: int
    stats: np.ndarray  # float32 (4, rows, columns) on the atlas's lattice: contrast, upright, slanted and boldness
    # float32 (5, rows, columns): the texture's gain, the lost grain in levels, upright, slanted, and the most boldness
    targets: np.ndarray
    original: np.ndarray  # uint8 luma
    base: np.ndarray
    lost: np.ndarray
    activity: np.ndarray
    envelope: np.ndarray
    atlas: np.ndarray
    places: np.ndarray
    leniency: float
    judged: bool


class Scratch(NamedTuple):
    """One thread's buffers."""

    target: np.ndarray  # int16, flat: the loss times the envelope
    square: np.ndarray  # int16: the metric's input
    layers: np.ndarray  # float32 (2, side, side): the envelope, and the base with grain
    costs: np.ndarray  # float32, of every candidate
    shortlist: np.ndarray  # rows of (cost, pointer, inverted)
    features: np.ndarray


def describe_sources(sources: Sources, contrasts: np.ndarray, pool: ThreadPool) -> tuple[np.ndarray, np.ndarray]:
    """The contrast, direction and boldness of every candidate for a block, and for a cell."""
    atlas = sources.atlas
    means = np.empty((4, atlas.shape[0] // LATTICE, atlas.shape[1] // LATTICE), np.float32)

    def look(region: Region) -> None:
        top, left, height, width = region.area
        region.planes[MAGNITUDE] = 0
        region.inside(MAGNITUDE)[:] = atlas[top : top + height, left : left + width]
        gradients(region.planes, region.stride, MAGNITUDE, STEEPNESS)
        box_means(region.planes, region.area, np.arange(4), np.arange(4) == MAGNITUDE, LATTICE, means)

    each_region(pool, atlas.shape, 4, look)
    stats = []
    for reach in (1, 2, 4):  # each step doubles the side over which the means run
        means = means[:, reach:] + means[:, :-reach]
        means = (means[:, :, reach:] + means[:, :, :-reach]) / 4
        if reach > 1:
            contrast, tilts = means[MAGNITUDE] / UNIT + LEAST_CONTRAST, means[TILTS:] / (means[STEEPNESS] + 1)
            stats.append(np.array([contrast, *tilts, shapes.boldness_of(contrasts, 2 * reach * LATTICE)], np.float32))
    return stats[1], stats[0]


def find_matches(
    analysis: Analysis,
    sources: Sources,
    targets: Targets,
    stats: np.ndarray,
    settings: Settings,
    pool: ThreadPool,
    progress: Progress,
) -> np.ndarray:
    """float32 (rows, columns, 2, 4): the best candidate of each unit that wants texture, and the next best."""
    side, plan, (leniency, finalists) = targets.side, likeness.plan_for(settings.metric), EFFORTS[settings.effort]
    grain = mean_over(analysis.tiles.lost_fine, side // TILE) / LEVEL
    boldest = shapes.most_boldness(analysis.tiles, side)
    wanted = np.array([targets.texture.gain, grain, targets.upright, targets.slanted, boldest], np.float32)
    pictures = (analysis.original, analysis.base, analysis.lost, analysis.activity, analysis.envelopes[0])
    job = Job(side, stats, wanted, *pictures, *sources, leniency, settings.metric != "none")
    found = np.zeros((*wanted.shape[1:], 2, 4), np.float32)

    def search(row: int) -> None:
        scratch = Scratch(
            np.empty(side * side, np.int16),
            likeness.blank_square(plan, side),
            np.empty((2, side, side), np.float32),
            np.empty(CANDIDATES, np.float32),
            np.empty((finalists, 3), np.int64),
            np.empty((2, likeness.FEATURES), np.float32),
        )
        _search_row(plan, job, scratch, row, found[row])

    if settings.pointers:
        pool.each(search, range(len(found)), progress, name=settings.metric)
    return found


@noalloc_kernel
def _search_row(plan: Stsim2Plan | None, job: Job, scratch: Scratch, row: int, found: np.ndarray) -> None:
    side, top = job.side, job.side * row
    for column in range(len(found)):
        left, gain, places = side * column, job.targets[0, row, column], found[column]
        if gain == 0:
            continue
        _by_correlation(job, scratch, top, left, _by_stats(job, scratch.costs, row, column))
        least = next_least = np.inf
        if job.judged:
            _cut_out(job.original, top, left, job.targets[1, row, column], scratch)
            likeness.describe(plan, scratch.square, scratch.features[0])
            _cut_out(job.base, top, left, job.targets[1, row, column], scratch)
        for index in range(len(scratch.shortlist)):
            entry = scratch.shortlist[index]
            if entry[0] == VACANT:
                break
            y, x = _place_of(job, entry[1], top, left)
            contrast, score = job.stats[0, y // LATTICE, x // LATTICE], entry[0] / SCORE_UNIT
            if job.judged:  # stage 3
                _try_on(job.atlas[y:, x:], (1 - 2 * entry[2]) * TRIAL_TEXTURE * gain / contrast, scratch)
                likeness.describe(plan, scratch.square, scratch.features[1])
                score += METRIC_COST * likeness.unlikeness(plan, scratch.features[0], scratch.features[1])
            if score < next_least:
                place = places[1]
                if score < least:
                    for field in range(len(place)):
                        place[field] = places[0, field]
                    place = places[0]
                place[MATCH], place[NEGATED], place[CONTRAST] = entry[1], entry[2], contrast
                place[CORRELATION] = scratch.costs[entry[1]] - entry[0] / SCORE_UNIT
                least, next_least = min(least, score), max(least, score)


@helper
def _place_of(job: Job, pointer: int, top: int, left: int) -> tuple[int, int]:
    y, x = window(job.places, pointer // OFFSETS**2, top, left, job.side)
    return y + LATTICE * (pointer // OFFSETS % OFFSETS), x + LATTICE * (pointer % OFFSETS)


@helper
def _by_stats(job: Job, costs: np.ndarray, row: int, column: int) -> float:
    """Stage 1: what each candidate's direction and want of contrast cost. Returns the most that may pass."""
    upright, slanted, total = job.targets[2, row, column], job.targets[3, row, column], 0.0
    boldest, allowed = job.targets[4, row, column], 0
    most_directed = (math.sqrt(upright**2 + slanted**2) + MOST_EXCESS_DIRECTION) ** 2
    for source in range(SOURCES):
        y, x = window(job.places, source, job.side * row, job.side * column, job.side)
        for down in range(OFFSETS):
            stats, out = job.stats[:, y // LATTICE + down, x // LATTICE :], costs[(source * OFFSETS + down) * OFFSETS :]
            for right in range(OFFSETS):
                if stats[3, right] > boldest or stats[1, right] ** 2 + stats[2, right] ** 2 > most_directed:
                    out[right] = REFUSED
                    continue
                turn = abs(stats[1, right] - upright) + abs(stats[2, right] - slanted)
                out[right] = DIRECTION_COST * turn + FAINTNESS_COST * max(1 - stats[0, right] / FULL_CONTRAST, 0.0)
                total, allowed = total + out[right], allowed + 1
    return job.leniency * total / max(allowed, 1)


@helper
def _by_correlation(job: Job, scratch: Scratch, top: int, left: int, limit: float) -> None:
    """Stage 2: shortlist those that, under the envelope and in either sign, are most like the loss."""
    side, envelope, most, energy = job.side, scratch.layers[0], np.float32(1), 1
    for y in range(side):
        activity, row = job.activity[top + y, left:], envelope[y]
        for x in range(side):
            row[x] = job.envelope[activity[x]]
            most = max(most, row[x])
    for y in range(side):
        lost, row, target = job.lost[top + y, left:], envelope[y], scratch.target[y * side :]
        for x in range(side):
            target[x] = np.float32(lost[x]) * row[x] / most
            energy += target[x] * target[x]
    scale = 1 / (math.sqrt(energy) * side * UNIT * RMS_A_MAGNITUDE)
    clear(scratch.shortlist)
    for source in range(SOURCES):
        first, before = window(job.places, source, top, left, side)
        for offset in range(OFFSETS**2):
            pointer = source * OFFSETS**2 + offset
            if scratch.costs[pointer] <= limit:
                y, x = first + LATTICE * (offset // OFFSETS), before + LATTICE * (offset % OFFSETS)
                correlation = (
                    correlate(scratch.target, job.atlas, y, x, side) * scale / job.stats[0, y // LATTICE, x // LATTICE]
                )
                cost = int(SCORE_UNIT * (scratch.costs[pointer] - abs(correlation)))
                enlist(scratch.shortlist, cost, pointer, int(correlation < 0))


@helper
def _cut_out(luma: np.ndarray, top: int, left: int, grain: float, scratch: Scratch) -> None:
    """Put a unit and its surround in the square, and the unit with grain in the second layer."""
    square, ground = scratch.square, scratch.layers[1]
    reach = (len(square) - len(ground)) // 2
    likeness.cut_out(luma, (top - reach, left - reach, luma.shape[0], luma.shape[1]), square)
    for y in range(len(ground)):
        pixels, row, noise = square[reach + y, reach:], ground[y], GRAIN_PATTERN[y]
        for x in range(len(row)):
            row[x] = np.float32(pixels[x]) + np.float32(TRIAL_GRAIN * grain) * noise[x] + np.float32(0.5)


@helper
def _try_on(candidate: np.ndarray, gain: float, scratch: Scratch) -> None:
    """Put in the square, roughly, what the decoder would make of a candidate."""
    side, strength = len(scratch.layers[0]), np.float32(gain / (4 * UNIT * LEVEL))
    reach = (len(scratch.square) - side) // 2
    for y in range(side):
        row, envelope, ground = scratch.square[reach + y, reach:], scratch.layers[0, y], scratch.layers[1, y]
        upper, lower = candidate[y], candidate[y + 1]
        for x in range(side):
            detail = np.float32(i16(upper[x] + upper[x + 1] + lower[x] + lower[x + 1]))
            row[x] = clamp(i32(ground[x] + strength * envelope[x] * detail), 0, 255)
