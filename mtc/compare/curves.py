"""Reading curves of quality against size: Bjontegaard's difference in rate, and one curve between its points."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

Curve = Iterable[tuple[float, float]]  # of (size, quality), where a higher quality is better

TOO_FEW, NOT_MONOTONE, NO_OVERLAP = "has fewer than two points", "is not monotone", "the curves do not overlap"
STRIDE = 2  # a sweep is walked by so many points, and only at the end by one


class BdRate(NamedTuple):
    share: float  # by which the tested codec's files are larger; NaN if there is none
    note: str = ""  # why not


def bd_rate(anchor: Curve, tested: Curve) -> BdRate:
    """The mean difference of log size over the qualities that both curves reach (Bjontegaard, VCEG-M33).

    Log size is interpolated by monotone cubics, which cannot overshoot as one cubic through all points can.
    """
    from scipy.interpolate import PchipInterpolator

    splines = []
    for whose, curve in (("the anchor's curve", anchor), ("its curve", tested)):
        points = sorted({point for point in curve if all(map(math.isfinite, point))})
        if len(points) < 2:
            return BdRate(math.nan, f"{whose} {TOO_FEW}")
        if any(after[1] <= before[1] for before, after in pairwise(points)):
            return BdRate(math.nan, f"{whose} {NOT_MONOTONE}")
        sizes, qualities = np.transpose(points)
        splines.append(PchipInterpolator(qualities, np.log(sizes)))
    low, high = max(spline.x[0] for spline in splines), min(spline.x[-1] for spline in splines)
    if low >= high:
        return BdRate(math.nan, NO_OVERLAP)
    anchor_area, tested_area = (spline.integrate(low, high) for spline in splines)
    return BdRate(float(np.expm1((tested_area - anchor_area) / (high - low))))


class Reading(NamedTuple):
    size: float
    within: bool  # False if the curve ends before it reaches the quality, in which case that end stands


class Sweep:
    """A curve whose points are costly, and so are asked for by their places, only as they are needed.

    Between points, quality is taken as straight against the logarithm of size.
    """

    def __init__(self, points: int, size_at: Callable[[int], float], quality_at: Callable[[int], float]) -> None:
        self._last, self._size_at, self._quality_at = points - 1, size_at, quality_at

    def _above(self, size: float) -> int:
        return bisect_left(range(self._last), size, key=self._size_at)

    def size_for(self, quality: float, near: float) -> Reading:
        """The size that reaches a quality. Where the curve crosses it twice, the crossing that is met from `near`."""
        place = self._above(near) // STRIDE * STRIDE
        while place < self._last and self._quality_at(place) < quality:
            place = min(place + STRIDE, self._last)
        for stride in (STRIDE, 1):
            while place >= stride and self._quality_at(place - stride) >= quality:
                place -= stride
        high = self._quality_at(place)
        if math.isnan(high):
            return Reading(math.nan, False)
        if place == 0 or not quality < high < math.inf:
            return Reading(self._size_at(place), high == quality)
        low = self._quality_at(place - 1)
        share = (quality - low) / (high - low)
        return Reading(self._size_at(place - 1) ** (1 - share) * self._size_at(place) ** share, True)

    def between(self, size: float) -> list[tuple[int, float]]:
        """The places on either side of a size, each with its weight. None of them if it lies past an end."""
        place = self._above(size)
        if self._size_at(place) == size:
            return [(place, 1.0)]
        if place == 0 or self._size_at(place) < size:
            return []
        share = math.log(size / self._size_at(place - 1)) / math.log(self._size_at(place) / self._size_at(place - 1))
        return [(place - 1, 1 - share), (place, share)]
