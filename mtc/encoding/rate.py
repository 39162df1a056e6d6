"""Rate control: find the setting of one knob at which a file fills its budget."""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeVar

from mtc.encoding.solver import Knob, Window, solve
from mtc_bitstream.errors import MTCError

LEAST_FILL = 0.97
MOST_ALPHA_SHARE = 0.5  # of a budget; a classic file's alpha is exact unless it would take more


class Sized(Protocol):
    @property
    def data(self) -> bytes: ...


Attempt = TypeVar("Attempt", bound=Sized)


class BudgetError(MTCError):
    """No file is small enough."""


class Budget(NamedTuple):
    size: int  # bytes
    pixels: int
    metadata: int  # the bytes of it that --strip would save

    def refusal(self, smallest: int) -> BudgetError:
        rate = (smallest * 8 * 10_000 // self.pixels + 1) / 10_000
        message = f"a budget of {self.size} bytes is too small: the smallest rate is {rate:.4f} bpp ({smallest} bytes)"
        if self.metadata:
            cause = "alone break the budget" if smallest - self.metadata <= self.size else "are part of that"
            message += f"; {self.metadata} bytes of EXIF and XMP {cause}, and --strip drops them"
        return BudgetError(message)


def log_size(attempt: Sized) -> float:
    return math.log(len(attempt.data))


def size_window(least: float, most: float) -> Window:
    """A tiny budget can leave a part of a file no bytes, which counts as one."""
    return Window(*(math.log(max(size, 1)) for size in (least, most, (least + most) / 2)))


def fill(attempt: Callable[[float], Attempt], knob: Knob, least: float, most: float, tries: int) -> Attempt:
    """The first attempt of `least` to `most` bytes; failing that the largest under them, or else the knob's lowest."""
    return solve(attempt, log_size, knob, size_window(least, most), tries)
