"""The one search loop: it adjusts a setting until a measure that grows with it lies in a window."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

Attempt = TypeVar("Attempt")


class Knob(NamedTuple):
    """A setting under which the measure grows, by roughly `slope` a unit."""

    start: float
    low: float
    high: float
    slope: float
    resolution: float  # settings closer than this are not worth telling apart
    stops: Sequence[float] = ()  # if any, the only settings that exist


class Window(NamedTuple):
    """Of a measure, such as the logarithm of a file's size or of its error. `most` is a ceiling."""

    least: float
    most: float
    aim: float

    def holds(self, value: float) -> bool:
        return self.least <= value <= self.most

    def widened(self, below: float, above: float) -> "Window":
        return Window(self.least - below, self.most + above, self.aim)


class _Point(NamedTuple):
    setting: float
    value: float


def solve(
    attempt: Callable[[float], Attempt], measure: Callable[[Attempt], float], knob: Knob, window: Window, tries: int
) -> Attempt:
    """The first attempt in the window; failing that the highest under it, or the one at whichever end the knob came to.

    Each setting comes from the measures of the earlier ones, by the secant method. An attempt under the ceiling is
    sought to the knob's very end, however few the tries.
    """
    under: _Point | None = None  # the two bracket the aim
    over: _Point | None = None
    previous, setting, slope = None, knob.start, knob.slope
    best: tuple[float, Attempt] | None = None
    while True:
        setting = min(max(setting, knob.low), knob.high)
        if knob.stops:
            low, high = under.setting if under else -math.inf, over.setting if over else math.inf
            untried = [stop for stop in knob.stops if low < stop < high]
            if best and not untried:
                return best[1]
            setting = min((abs(stop - setting), stop) for stop in untried)[1]
        result = attempt(setting)
        point, tries = _Point(setting, measure(result)), tries - 1
        fits = point.value <= window.most
        if best is None or best[0] > window.most or (fits and (best[0] < point.value or setting == knob.high)):
            best = point.value, result
        del result
        under, over = (point, over) if fits else (under, point)
        if window.holds(point.value) or setting == (knob.high if fits else knob.low) or (under and tries <= 0):
            return best[1]
        if under and over:
            gap = over.setting - under.setting
            if gap <= knob.resolution:
                return best[1]
            guess = under.setting + gap * (window.aim - under.value) / (over.value - under.value)
            setting = min(max(guess, under.setting + gap / 8), over.setting - gap / 8)
        else:
            if previous:
                secant = (point.value - previous.value) / (point.setting - previous.setting)
                slope = min(max(secant, slope / 3), slope * 3)
            step = (window.aim - point.value) / slope
            setting += math.copysign(max(abs(step), knob.resolution), step)
        previous = point
