"""The two places where a distortion measure steers the encoder (Naser et al. 2015, section 3.2)."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mtc.encoding.distortion import checked_distortion
from mtc.hevc.limits import CTU_LOG2, MAX_SAMPLE, MIN_TU_LOG2
from mtc.settings import Distortion
from mtc_bitstream.errors import MTCError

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

    smallest = HYBRID_PIXEL_LOG2 + 1 if choice == "hybrid" else MIN_TU_LOG2
    return dict.fromkeys(range(smallest, CTU_LOG2 + 1), scaled)


def _kernel(name: str) -> Measure:
    from mtc_metrics import blocks  # which loads Numba

    return getattr(blocks, name)


def _one_by_one(function: Distortion) -> Measure:
    def measure(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        copies = candidates.astype(np.float64)
        return np.array([checked_distortion(function, original.astype(np.float64), copy) for copy in copies])

    return measure
