"""Finds an AV1 base of a wanted size.

Quantisers lie 3% to 14% apart in size. For a size between two, the finer one gets a slightly blurred input, or the
coarser one a sharpened input. Passes at AV1's fastest speed, each a seventh of the time, tell where to start.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from mtc.base.av1 import LEVELS, Base, encode_base
from mtc.base.texture import Texture
from mtc.encoding.rate import MOST_ALPHA_SHARE, Knob, fill
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_jit.threads import ThreadPool

# How the logarithm of a photograph's size grows from each level to the next, in thousandths. It varies by about 10.
GROWTHS = (
    *(85, 107, 75, 80, 79, 80, 73, 75, 76, 74, 75, 66, 109, 72, 71, 72, 70, 64, 75, 65, 67, 64, 107, 76, 62, 63, 57),
    *(58, 58, 49, 49, 50, 52, 44, 40, 41, 39, 97, 44, 30, 31, 32, 34, 37, 32, 30, 39, 40, 27, 45, 35, 35, 85, 51, 42),
    *(54, 80, 122, 111, 101, 108, 139, 400),
)
LOG_SIZES = np.cumsum([0, *GROWTHS]) / 1000  # over that at level 0
COARSEST_RATE, LEVEL_SLOPE = 0.08, 0.08  # a usual picture's bits a pixel at level 0, and the roughest figure for growth
TRANSPARENT_LEVEL = len(LEVELS) - 2  # the next is lossless, and half as large again
SHARPNESS_SLOPE = 0.26  # the same for the input's sharpness
MOST_ADJUSTMENT = 0.055  # of the logarithm of size, by sharpness, before another level is tried
SHARPEST, SOFTEST = 1.0, 6.0  # at the second, little is left but the colours
TRIES, DIRECT_TRIES, QUICK_TRIES = 8, 4, 3
QUICK_FROM_EFFORT = 3
QUICK_GROWTH, QUICK_SLACK = 1.08, 1.35  # a quick pass's size over the real one's, and how near to the goal it must come


class Bases:
    """The bases of one picture for one budget. Each is encoded once."""

    def __init__(self, texture: Texture, budget: int, passes: Iterator[ThreadPool]) -> None:
        self._texture, self._passes, picture = texture, passes, texture.picture
        self._exact_alpha = picture.alpha is None or _alpha_bytes(picture, next(passes)) <= MOST_ALPHA_SHARE * budget
        self._made: dict[tuple[int, float], Base] = {}
        rate = max(budget - picture.metadata_bytes, 1) * 8 / (picture.width * picture.height)
        self._start = math.log(rate / COARSEST_RATE)  # on the scale of `LOG_SIZES`

    def between(self, least: float, most: float) -> Base:
        """One of `least` to `most` bytes; failing that the largest that is smaller, or else the smallest of all."""
        least, most = max(least, 1), max(most, 1)  # a tiny budget can leave the base no bytes
        if not self._made and self._texture.settings.effort >= QUICK_FROM_EFFORT:
            self._start = self._predicted((least + most) / 2)
        # A blur usually makes a picture smaller, so the levels and the sharpness between them act as one knob.
        knob = Knob(LOG_SIZES[_level_near(self._start)], 0, LOG_SIZES[-1], 1, 0.002)
        base = fill(self._at, knob, least, most, DIRECT_TRIES)
        if not least <= len(base.data) <= most:
            base = self._level_by_level(base.level, least, most)
        self._start = LOG_SIZES[base.level]
        return base

    def _predicted(self, size: float) -> float:
        def quickly(setting: float) -> Base:
            level = _level_near(setting)
            return Base(self._texture.encode_base(level, next(self._passes), 0, self._exact_alpha, quick=True), level)

        goal, knob = QUICK_GROWTH * size, Knob(self._start, 0, LOG_SIZES[-1], 1, LEVEL_SLOPE)
        near = fill(quickly, knob, goal / QUICK_SLACK, goal * QUICK_SLACK, QUICK_TRIES)
        return LOG_SIZES[near.level] + math.log(goal / len(near.data))

    def _at(self, setting: float) -> Base:
        """A level that has been measured comes first, since the step to the next one is only roughly known."""
        known = [level for level, _ in self._made if abs(setting - LOG_SIZES[level]) < MOST_ADJUSTMENT]
        level = known[-1] if known else _level_near(setting)
        return self._base(level, float(setting - LOG_SIZES[level]) / SHARPNESS_SLOPE)

    def _level_by_level(self, start: int, least: float, most: float) -> Base:
        """Tries both a blur and a sharpening, because a blur makes text and drawings larger."""
        levels = Knob(start, 0, len(LEVELS) - 1, LEVEL_SLOPE, resolution=1, stepped=True)
        slack = max(math.exp(LEVEL_SLOPE) * least / most, 1)  # from this close, the next level would overshoot
        first = best = fill(lambda level: self._base(round(level), 0), levels, least / slack, most * slack, TRIES)
        onwards = range(first.level, len(LEVELS)) if len(first.data) < least else range(first.level, -1, -1)
        for tried, level in enumerate(onwards):  # two, or as many as it takes to fit
            if len(best.data) <= most and (len(best.data) >= least or best.level >= TRANSPARENT_LEVEL or tried >= 2):
                break
            other = self._adjusted(level, least, most)
            best = min(best, other, key=lambda base: (len(base.data) > most, abs(most - len(base.data))))
        return best

    def _adjusted(self, level: int, least: float, most: float) -> Base:
        plain = self._base(level, 0)
        if least <= len(plain.data) <= most:
            return plain
        start = math.log((least + most) / 2 / len(plain.data)) / SHARPNESS_SLOPE
        low, high = (0, SHARPEST) if start > 0 else (-1 if level else -SOFTEST, 0)
        return fill(partial(self._base, level), Knob(start, low, high, SHARPNESS_SLOPE, 0.004), least, most, TRIES)

    def _base(self, level: int, sharpness: float) -> Base:
        if (level, sharpness) not in self._made:
            data = self._texture.encode_base(level, next(self._passes), -sharpness, self._exact_alpha)
            self._made[level, sharpness] = Base(data, level)
        return self._made[level, sharpness]


def _level_near(log_size: float) -> int:
    return int(np.abs(LOG_SIZES - log_size).argmin())


def _alpha_bytes(picture: Picture, pool: ThreadPool) -> int:
    """About what exact alpha takes."""
    blank = Picture(np.zeros_like(picture.alpha), picture.alpha)
    return len(encode_base(blank, Settings("plain", effort=1), {}, 0, pool))
