"""The two places where a distortion measure steers the encoder (Naser et al. 2015, section 3.2)."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from mtc.hevc.limits import CTU_LOG2, MAX_SAMPLE, MIN_TU_LOG2
from mtc_bitstream.errors import MTCError
from mtc_metrics.blocks import satd, ssd

if TYPE_CHECKING:
    from mtc.hevc.api import Distortion

# From a uint8 block and a stack of candidates for it, to one float for each candidate.
Measure: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]

HYBRID_PIXEL_LOG2 = 4  # `hybrid` measures blocks up to 16x16 by their pixels


class Hooks(NamedTuple):
    """The measure for each block size, by its base-2 logarithm."""

    rough: dict[int, Measure]
    full: dict[int, Measure]
    judged_whole: range  # the sizes whose quarters are put together and measured as one block, to decide a split


def make_hooks(rough: str | Distortion, full: str | Distortion) -> Hooks:
    judged_whole = range(HYBRID_PIXEL_LOG2 + 1, CTU_LOG2 + 1) if full == "hybrid" else range(0)
    return Hooks(_by_size(rough, satd, MAX_SAMPLE), _by_size(full, ssd, MAX_SAMPLE**2), judged_whole)


def _by_size(choice: str | Distortion, usual: Measure, peak: int) -> dict[int, Measure]:
    sizes = range(MIN_TU_LOG2, CTU_LOG2 + 1)
    if choice == "ssd":
        return dict.fromkeys(sizes, usual)
    unit_measure = _one_by_one(choice) if callable(choice) else _texture_measure(choice)

    def scaled(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        return unit_measure(original, candidates) * (peak * original.size)

    return {log2: usual if choice == "hybrid" and log2 <= HYBRID_PIXEL_LOG2 else scaled for log2 in sizes}


def _texture_measure(name: str) -> Measure:
    if name == "lri":
        from mtc_metrics.blocks import lri_distortions

        return lri_distortions
    from mtc_metrics.blocks import stsim_distortions

    return stsim_distortions


def _one_by_one(function: Distortion) -> Measure:
    """Call a user's function on copies in floating point, where subtraction does not wrap and writing does no harm."""

    def checked(original: np.ndarray, candidate: np.ndarray) -> float:
        value = function(original.astype(np.float64), candidate)
        if not (isinstance(value, float | Real) and 0 <= float(value) < math.inf):
            name = getattr(function, "__name__", type(function).__name__)
            found = repr(float(value)) if isinstance(value, Real) else type(value).__name__
            side = len(original)
            raise MTCError(f"{name} must return a finite number of 0 or more, but gave {found} at {side}x{side}")
        return float(value)

    def measure(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        return np.array([checked(original, candidate) for candidate in candidates.astype(np.float64)])

    return measure
