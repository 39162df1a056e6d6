"""The search's third stage: how unlike a candidate looks to its target, by LRI+ or STSIM2."""

import math
from functools import cache

import numpy as np

from mtc_jit import helper, pruned_helper
from mtc_metrics import blocks

FEATURES = max(blocks.LRI_PLUS_FEATURES, blocks.STSIM2_FEATURES)
# LRI+ is a product, so one factor near zero would hide the others.
LEAST_DIVERGENCE, MOST_CONTRAST_LIKENESS = 1e-3, 0.995
# The line that maps log10(1 - STSIM2) to the log10 LRI+ of the same percentile, among like
# blocks of photographs, so that one threshold serves both.
STSIM2_SLOPE, STSIM2_OFFSET = 7.5, 1.2


@cache
def plan_for(metric: str) -> blocks.Stsim2Plan | None:
    """Kernels take None for LRI+, and then never compile STSIM2."""
    return blocks.stsim2_plan() if metric == "stsim2" else None


def blank_square(plan: blocks.Stsim2Plan | None, side: int) -> np.ndarray:
    """Room for a block and the surround that the metric needs: STSIM2 works on super-blocks of twice the side."""
    return np.empty((side if plan is None else 2 * side,) * 2, np.int16)


@helper
def cut_out(plane: np.ndarray, box: tuple[int, int, int, int], square: np.ndarray) -> None:
    """Fill a square from (top, left), repeating the edge where it leaves the plane or reaches (bottom, right)."""
    top, left, bottom, right = box
    inside = left >= 0 and left + len(square) <= right
    for y in range(len(square)):
        source, row = plane[min(max(top + y, 0), bottom - 1)], square[y]
        if inside:
            source = source[left:]
            for x in range(len(row)):
                row[x] = source[x]
        else:
            for x in range(len(row)):
                row[x] = source[min(max(left + x, 0), right - 1)]


@pruned_helper
def describe(plan: blocks.Stsim2Plan | None, square: np.ndarray, features: np.ndarray) -> None:
    """`square` is a block with its surround, C-contiguous int16."""
    if plan is None:
        blocks.lri_plus_features(square, features[: blocks.LRI_PLUS_FEATURES])
    else:
        blocks.stsim2_features(plan, square, features[: blocks.STSIM2_FEATURES])


@pruned_helper
def unlikeness(plan: blocks.Stsim2Plan | None, target: np.ndarray, candidate: np.ndarray) -> float:
    """On the scale of log10 LRI+, where -6 is very alike."""
    if plan is None:
        lri, lbp, contrast, penalty = blocks.lri_plus_factors(
            target[: blocks.LRI_PLUS_FEATURES], candidate[: blocks.LRI_PLUS_FEATURES]
        )
        lri, lbp = max(lri, LEAST_DIVERGENCE), max(lbp, LEAST_DIVERGENCE)
        return math.log10(blocks.lri_plus(lri, lbp, min(contrast, MOST_CONTRAST_LIKENESS), penalty))
    else:
        similarity = blocks.stsim2_similarity(target[: blocks.STSIM2_FEATURES], candidate[: blocks.STSIM2_FEATURES])
        return STSIM2_SLOPE * math.log10(max(1 - similarity, 1e-6)) + STSIM2_OFFSET
