"""Rate control: find the setting of one knob at which a file fills its budget."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

from mtc_bitstream.errors import MTCError

LEAST_FILL = 0.97
MOST_ALPHA_SHARE = 0.5  # of a budget; alpha is exact unless it would take more


class Sized(Protocol):
    @property
    def data(self) -> bytes: ...


Attempt = TypeVar("Attempt", bound=Sized)


class Knob(NamedTuple):
    """A setting under which the file grows, roughly as exp(slope * setting)."""

    start: float
    low: float
    high: float
    slope: float
    resolution: float  # settings closer than this are not worth telling apart
    stepped: bool = False  # only multiples of the resolution exist


class Budget(NamedTuple):
    size: int  # bytes
    pixels: int
    metadata: int  # the bytes of it that --strip would save

    def refusal(self, smallest: int) -> MTCError:
        rate = math.ceil(smallest * 8 / self.pixels * 10_000) / 10_000
        message = f"a budget of {self.size} bytes is too small: the smallest rate is {rate:.4f} bpp ({smallest} bytes)"
        if self.metadata:
            cause = "alone break the budget" if smallest - self.metadata <= self.size else "are part of that"
            message += f"; {self.metadata} bytes of EXIF and XMP {cause}, and --strip drops them"
        return MTCError(message)


def fill(attempt: Callable[[float], Attempt], knob: Knob, least: float, most: float, tries: int) -> Attempt:
    """The first attempt of `least` to `most` bytes; failing that the largest under them, or else the knob's lowest.

    Each setting comes from the sizes of the earlier ones, by the secant in log size. An attempt that fits is sought
    to the knob's very end, however few the tries.
    """
    goal = math.log(max((least + most) / 2, 1))
    under: tuple[float, float] | None = None  # the settings that bracket the goal, with their log sizes
    over: tuple[float, float] | None = None
    previous, best = None, None
    setting, slope = knob.start, knob.slope
    while True:
        if knob.stepped:
            setting = knob.resolution * round(setting / knob.resolution)
        setting = min(max(setting, knob.low), knob.high)
        result = attempt(setting)
        size, tries = len(result.data), tries - 1
        if best is None or len(best.data) > most or len(best.data) < size <= most:
            best = result
        del result
        point = (setting, math.log(size))
        under, over = (point, over) if size <= most else (under, point)
        if least <= size <= most or setting == (knob.high if size <= most else knob.low) or (under and tries <= 0):
            return best
        if under and over:
            gap = over[0] - under[0]
            if gap <= knob.resolution:
                return best
            margin = max(gap / 8, knob.resolution * knob.stepped)
            guess = under[0] + gap * (goal - under[1]) / (over[1] - under[1])
            setting = min(max(guess, under[0] + margin), over[0] - margin)
        else:
            if previous:
                slope = min(max((point[1] - previous[1]) / (point[0] - previous[0]), slope / 3), slope * 3)
            step = (goal - point[1]) / slope
            setting += math.copysign(max(abs(step), knob.resolution), step)
        previous = point
