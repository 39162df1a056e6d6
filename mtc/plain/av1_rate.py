"""Finds an AV1 base of a wanted size.

Quantisers lie some 8% apart in size. For a size between two, the finer one gets a slightly blurred input, or the
coarser one a sharpened input. Both are tried, because a blur makes text and drawings larger.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mtc.encoding.rate import MOST_ALPHA_SHARE, Knob, fill
from mtc.pictures.picture import Picture
from mtc.plain.av1 import LEVELS, encode_base
from mtc.settings import Settings
from mtc_jit.threads import ThreadPool

START_LEVEL, START_RATE, LEVEL_SLOPE = 14, 0.27, 0.08  # bits a pixel at that level, and the growth of their logarithm
TRANSPARENT_LEVEL = len(LEVELS) - 2  # the next is lossless, and half as large again
SHARPNESS_SLOPE = 0.35  # the same for the input's sharpness
SHARPEST, SOFTEST = 1.0, 6.0  # at the second, little is left but the colours
TRIES = 8

BaseEncoder = Callable[[int, ThreadPool, float, bool], bytes]  # the last four arguments of `encode_base`


class Base(NamedTuple):
    data: bytes
    level: int


class Bases:
    """The bases of one picture for one budget. Each is encoded once."""

    def __init__(self, picture: Picture, budget: int, encode: BaseEncoder, passes: Iterator[ThreadPool]) -> None:
        self._encode, self._passes = encode, passes
        self._exact_alpha = picture.alpha is None or _alpha_bytes(picture, next(passes)) <= MOST_ALPHA_SHARE * budget
        self._made: dict[tuple[int, float], Base] = {}
        rate = max(budget - picture.metadata_bytes, 1) * 8 / (picture.width * picture.height)
        self._start = START_LEVEL + math.log(rate / START_RATE) / LEVEL_SLOPE

    def between(self, least: float, most: float) -> Base:
        """One of `least` to `most` bytes; failing that the largest that is smaller, or else the smallest of all."""
        least, most = max(least, 1), max(most, 1)  # a tiny budget can leave the base no bytes
        levels = Knob(self._start, 0, len(LEVELS) - 1, LEVEL_SLOPE, resolution=1, stepped=True)
        slack = max(math.exp(LEVEL_SLOPE) * least / most, 1)  # from this close, the next level would overshoot
        first = best = fill(lambda level: self._base(round(level), 0), levels, least / slack, most * slack, TRIES)
        self._start = first.level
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
            data = self._encode(level, next(self._passes), -sharpness, self._exact_alpha)
            self._made[level, sharpness] = Base(data, level)
        return self._made[level, sharpness]


def _alpha_bytes(picture: Picture, pool: ThreadPool) -> int:
    """About what exact alpha takes."""
    blank = Picture(np.zeros_like(picture.alpha), picture.alpha)
    return len(encode_base(blank, Settings("plain", effort=1), {}, 0, pool))
