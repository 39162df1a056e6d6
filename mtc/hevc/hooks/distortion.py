"""The two places where a distortion measure steers the encoder (Naser et al. 2015, section 3.2)."""

from __future__ import annotations

import math
from collections.abc import Callable
from numbers import Real
from typing import NamedTuple, TypeAlias

import numpy as np

from mtc.hevc.limits import CTU_LOG2, MAX_SAMPLE, MIN_TU_LOG2
from mtc_bitstream.errors import MTCError

Distortion: TypeAlias = Callable[[np.ndarray, np.ndarray], float]
"""From an original block and a candidate, both square float64 luma in 0..255, to 0 for alike and 1 for unlike."""

# From a uint8 block and a stack of candidates for it, to one float for each candidate.
Measure: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]

# Each texture metric's `Measure`, from 0 to 1, by its name in `mtc_metrics.blocks`.
TEXTURE_MEASURES = {"stsim": "stsim_distortions", "lri": "lri_distortions", "hybrid": "stsim_distortions"}
METRICS = ("ssd", *TEXTURE_MEASURES)
HYBRID_PIXEL_LOG2 = 4  # `hybrid` measures blocks up to 16x16 by their pixels


class Hooks(NamedTuple):
    """The measure for each block size, by its base-2 logarithm. The search has its own SATD and SSD for the rest."""

    rough: dict[int, Measure]
    full: dict[int, Measure]
    judged_whole: range  # the sizes whose quarters are put together and measured as one block, to decide a split


def make_hooks(
    metric: str | Distortion, rough: str | Distortion | None = None, full: str | Distortion | None = None
) -> Hooks:
    """`metric` goes in whichever hook is None."""
    rough, full = metric if rough is None else rough, metric if full is None else full
    for name, choice in (("metric", metric), ("rough", rough), ("full", full)):
        if not (callable(choice) or (isinstance(choice, str) and choice in METRICS)):
            raise MTCError(f"{name} must be a function or one of {', '.join(METRICS)}, not {choice!r}")
    judged_whole = range(HYBRID_PIXEL_LOG2 + 1, CTU_LOG2 + 1) if full == "hybrid" else range(0)
    return Hooks(_by_size(rough, MAX_SAMPLE), _by_size(full, MAX_SAMPLE**2), judged_whole)


def _by_size(choice: str | Distortion, peak: int) -> dict[int, Measure]:
    if choice == "ssd":
        return {}
    unit_measure = _one_by_one(choice) if callable(choice) else _kernel(TEXTURE_MEASURES[choice])

    def scaled(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        return unit_measure(original, candidates) * (peak * original.size)

    return dict.fromkeys(range(HYBRID_PIXEL_LOG2 + 1 if choice == "hybrid" else MIN_TU_LOG2, CTU_LOG2 + 1), scaled)


def _kernel(name: str) -> Measure:
    from mtc_metrics import blocks  # which loads Numba

    return getattr(blocks, name)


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
