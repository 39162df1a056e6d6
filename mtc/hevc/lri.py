"""LRI as a distortion from 0 to 1 (Naser et al. 2015, 2.3.2): `mtc_metrics`' "lri-normalised", for many blocks."""

import math

import numpy as np

from mtc_jit import helper, kernel
from mtc_metrics.distributions import contrast_similarity
from mtc_metrics.lri_plus_kernels import (
    LBP_EXPONENT,
    LRI_SIZE,
    SCD_EXPONENT,
    SCD_STABILISER,
    USUAL_THRESHOLD,
    count_neighbours,
)
from mtc_metrics.neighbours import DIFFERENCE_IMAGES, LBP_BINS


@helper
def _normalised(original: np.ndarray, candidate: np.ndarray, by_candidate: bool) -> float:
    """How far two histograms' cross-entropy is from the entropy of one of them, as a share of that, up to 1."""
    total = 0
    for i in range(len(original)):
        if (original[i] == 0) != (candidate[i] == 0):
            return 1.0
        total += original[i]
    entropy = cross_entropy = 0.0
    for i in range(len(original)):
        if original[i]:
            own = candidate[i] if by_candidate else original[i]
            entropy -= own * math.log(own / total)
            cross_entropy -= original[i] * math.log(candidate[i] / total)
    gap = abs(cross_entropy - entropy)
    return 0.0 if gap == 0 else gap / entropy if gap < entropy else 1.0


@kernel
def lri_distortions(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The distortion of each candidate: 0 for the original's statistics, 1 for unrelated ones."""
    side = len(original)
    distortions, levels = np.empty(len(candidates)), np.empty((side, side), np.int16)
    # The original's in row 0, and a candidate's in row 1.
    counts, deviations = np.empty((2, LRI_SIZE + LBP_BINS), np.int64), np.empty((2, DIFFERENCE_IMAGES), np.float32)
    for number in range(len(candidates) + 1):
        row, block = min(number, 1), candidates[number - 1] if number else original
        for y in range(side):
            for x in range(side):
                levels[y, x] = block[y, x]
        count_neighbours(levels, USUAL_THRESHOLD, counts[row], deviations[row])
        if number:
            lri = _normalised(counts[0, :LRI_SIZE], counts[1, :LRI_SIZE], False)
            lbp = _normalised(counts[0, LRI_SIZE:], counts[1, LRI_SIZE:], True)
            contrast = 1 - contrast_similarity(deviations[0], deviations[1], SCD_STABILISER)
            distortions[number - 1] = lri * lbp**LBP_EXPONENT * contrast**SCD_EXPONENT
    return distortions
