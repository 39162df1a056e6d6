"""The encoder's options, their defaults and their limits."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any

from mtc_bitstream.errors import MTCError

PROFILES = {"classic": ".mtc", "plain": ".avif", "layered": ".avif"}
CHROMAS = ("420", "444")
METRICS = ("lri+b", "stsim2", "none")
DEFAULT_QUALITY = 50
TARGETS = {"good": 60, "high": 70, "structurally-lossless": 80, "flawless": 90}  # scores of SSIMULACRA 2
MAX_DENSITY = 8
DEFAULT_EFFORT = 3
MAX_EFFORT = 5
MIN_RATE = 1e-6
MAX_RATE = 1e12  # no ceiling at all, yet safe to multiply
MAX_PIXELS = 250_000_000
ROUNDING_SLACK = 1e-9  # bytes, so that a budget which is whole in decimals is not rounded down

Box = tuple[int | None, int | None]  # the most width and height; None leaves that side free
# From an original block and a candidate, both square float64 luma in 0..255, to 0 for alike and 1 for unlike.
Distortion = Callable[[Any, Any], float]


def check_number(name: str, value: object, low: float, high: float = math.inf, *, whole: bool = False) -> None:
    """Raise unless the option is None or a finite number from `low` to `high`."""
    if value is None:
        return
    is_number = isinstance(value, Integral if whole else Real) and not isinstance(value, bool)
    if not (is_number and isinstance(value, Real) and low <= float(value) <= high and math.isfinite(value)):
        span = f"from {low:g} to {high:g}" if high < math.inf else f"of {low:g} or more"
        raise MTCError(f"{name} must be a {'whole ' if whole else ''}number {span}, not {value!r}")


def checked_box(resize: object) -> Box | None:
    """From one side for a square, or from a width and a height."""
    if resize is None:
        return None
    sides = tuple(resize) if isinstance(resize, tuple | list) else (resize, resize)
    if len(sides) != 2 or all(side is None for side in sides):
        raise MTCError(f"resize must be a width and a height, or one number for both, not {resize!r}")
    for side in sides:
        check_number("each side of resize", side, 1, whole=True)
    width, height = (side and int(side) for side in sides)
    return width, height


def checked_target(target: object) -> float | None:
    """From a score or its name."""
    if isinstance(target, str) and target in TARGETS:
        return float(TARGETS[target])
    if target is None:
        return None
    if isinstance(target, Real) and not isinstance(target, bool) and 0 <= float(target) <= 100:
        return float(target)
    raise MTCError(f"target must be a number from 0 to 100, or one of {', '.join(TARGETS)}, not {target!r}")


@dataclass(frozen=True)
class Settings:
    """`rate` or `size` is a budget to fill or, beside `target` or `quality`, a cap. With none, the quality is 50."""

    profile: str = "classic"
    _: KW_ONLY
    rate: float | None = None  # bits per pixel of the whole file, a ceiling
    size: int | None = None  # bytes of the whole file, a ceiling
    quality: float | None = None
    metric: str = METRICS[0]  # "none" leaves out the search's third stage
    match: bool = True
    effort: int = DEFAULT_EFFORT
    threads: int | None = None  # None: every core
    pointers: bool = True  # False leaves the layer only noise, so that the pointers' worth can be measured
    chroma: str | int | None = None  # None: the encoder's choice
    target: float | None = None  # by SSIMULACRA 2, a floor
    density: float = 1  # the picture's pixels across one of those at which the target is scored
    exact_alpha: bool = False
    own_metric: Distortion | None = None  # a user's third stage for the classic search, in place of `metric`

    def __post_init__(self) -> None:
        for name, value, choices in (("profile", self.profile, tuple(PROFILES)), ("metric", self.metric, METRICS)):
            if value not in choices:
                raise MTCError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        if self.own_metric is not None and self.profile != "classic":
            raise MTCError(f"only the classic profile takes a function as its metric, and this is {self.profile}")
        if self.rate is not None and self.size is not None:
            raise MTCError("give only one of rate and size")
        if self.target is not None and self.quality is not None:
            raise MTCError("give only one of target and quality")
        if self.chosen_chroma not in (None, *CHROMAS):
            raise MTCError(f"chroma must be one of {', '.join(CHROMAS)}, not {self.chroma!r}")
        if self.profile == "classic" and self.chosen_chroma == "420":
            raise MTCError("the classic profile always has chroma 444; the plain and layered profiles take 420")
        check_number("rate", self.rate, MIN_RATE)
        check_number("size", self.size, 1, whole=True)
        check_number("quality", self.quality, 0, 100)
        check_number("target", self.target, 0, 100)
        check_number("density", math.nan if self.density is None else self.density, 1, MAX_DENSITY)
        if self.density != 1 and self.target is None:
            raise MTCError("density needs a target")
        check_number("effort", self.effort, 1, MAX_EFFORT, whole=True)
        check_number("threads", self.threads, 1, whole=True)

    @property
    def chosen_quality(self) -> float:
        return DEFAULT_QUALITY if self.quality is None else float(self.quality)

    @property
    def chosen_chroma(self) -> str | None:
        return None if self.chroma is None else str(self.chroma).replace(":", "")

    def budget(self, pixels: int) -> int | None:
        """The most bytes that the file may take, if there is a most."""
        if self.rate is not None:
            return int(min(float(self.rate), MAX_RATE) * pixels / 8 + ROUNDING_SLACK)
        return None if self.size is None else int(self.size)
