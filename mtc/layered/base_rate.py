"""Finds an AV1 base of a wanted size.

Quantisers lie some 8% apart in size. For a size between two, the finer one gets a slightly blurred input, or the
coarser one a sharpened input. Both are tried, because a blur makes text and drawings larger.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mtc.layered.base import LEVELS, encode_base
from mtc.picture import Picture
from mtc.stages.parallel import Crew
from mtc.stages.rate import MOST_ALPHA_SHARE, Knob, fill

USUAL_LEVEL, USUAL_RATE, LEVEL_SLOPE = 14, 0.27, 0.08  # bits a pixel at that level, and the growth of their logarithm
TRANSPARENT_LEVEL = len(LEVELS) - 2  # the next is lossless, and half as large again
SHARPNESS_SLOPE = 0.35  # the same for the input's sharpness
SHARPEST, SOFTEST = 1.0, 6.0  # at the second, little is left but the colours
TRIES = 8


class Base(NamedTuple):
    data: bytes
    level: int


class Bases:
    """The bases of one picture for one budget. Each is encoded once."""

    def __init__(self, picture: Picture, budget: int, effort: int, passes: Iterator[Crew]) -> None:
        self._picture, self._effort, self._passes = picture, effort, passes
        self._exact_alpha = picture.alpha is None or _alpha_bytes(picture, next(passes)) <= MOST_ALPHA_SHARE * budget
        self._made: dict[tuple[int, float], Base] = {}
        metadata = sum(len(part or b"") for part in (picture.exif, picture.xmp, picture.icc))
        rate = max(budget - metadata, 1) * 8 / (picture.width * picture.height)
        self._start = USUAL_LEVEL + math.log(rate / USUAL_RATE) / LEVEL_SLOPE

    def between(self, least: float, most: float) -> Base:
        """One of `least` to `most` bytes; failing that the largest that is smaller, or else the smallest of all."""
        levels = Knob(self._start, 0, len(LEVELS) - 1, LEVEL_SLOPE, resolution=1, stepped=True)
        best = fill(lambda level: self._base(round(level), 0), levels, least, most, TRIES)
        self._start = best.level
        if least <= len(best.data) <= most or (best.level >= TRANSPARENT_LEVEL and len(best.data) <= most):
            return best
        near = [best] if len(best.data) > most else [best, self._base(best.level + 1, 0)]
        excesses = {base.level: math.log(2 * len(base.data) / (least + most)) for base in near}
        for level in sorted(excesses, key=lambda level: abs(excesses[level])):
            low, high = (0, SHARPEST) if excesses[level] < 0 else (-SOFTEST if len(near) == 1 else -1, 0)
            sharpness = Knob(-excesses[level] / SHARPNESS_SLOPE, low, high, SHARPNESS_SLOPE, resolution=0.004)
            base = fill(partial(self._base, level), sharpness, least, most, TRIES)
            best = min(best, base, key=lambda base: (len(base.data) > most, abs(most - len(base.data))))
            if least <= len(best.data) <= most:
                break
        return best

    def _base(self, level: int, sharpness: float) -> Base:
        if (level, sharpness) not in self._made:
            crew, exact = next(self._passes), self._exact_alpha
            data = encode_base(self._picture, level, self._effort, crew, softening=-sharpness, exact_alpha=exact)
            self._made[level, sharpness] = Base(data, level)
        return self._made[level, sharpness]


def _alpha_bytes(picture: Picture, crew: Crew) -> int:
    """About what exact alpha takes."""
    return len(encode_base(Picture(np.zeros_like(picture.alpha), picture.alpha), 0, 1, crew))
