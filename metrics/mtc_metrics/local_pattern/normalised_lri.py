"""LRI+ bounded to 0..1, as Naser et al. (2.3.2) put it in an HEVC encoder.

No half count is added: a histogram term is 1 if only one picture has some bin empty. Otherwise LRI's divergence is
divided by the first histogram's entropy, and LBP's term is how far the log-likelihood over the second histogram's
entropy is from one. Neither quotient is bounded, despite the paper, so both are cut off at 1. The contrast factor is
1 - SCD_EST, the bounded alternative of thesis 3.4, and there is no intensity penalty.

`lri_distortions` is the same metric as a kernel, for the blocks of the HEVC encoder. A test holds the two together.
"""

import math

import numpy as np

from mtc_jit import helper, kernel
from mtc_metrics.local_pattern.distributions import contrast_similarities, contrast_similarity
from mtc_metrics.local_pattern.lri_plus_kernels import (
    LBP_EXPONENT,
    LRI_SIZE,
    SCD_EXPONENT,
    SCD_STABILISER,
    USUAL_THRESHOLD,
    count_neighbours,
)
from mtc_metrics.local_pattern.neighbours import DIFFERENCE_IMAGES, LBP_BINS
from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import grey_levels

_COUNTS = LRI_SIZE + LBP_BINS


def _features(pixels: np.ndarray) -> np.ndarray:
    counts, deviations = np.empty(_COUNTS, np.int64), np.empty(DIFFERENCE_IMAGES, np.float32)
    count_neighbours(grey_levels(pixels), USUAL_THRESHOLD, counts, deviations)
    return np.concatenate([*(part / max(part.sum(), 1) for part in np.split(counts, [LRI_SIZE])), deviations])


def _logs(shares: np.ndarray) -> np.ndarray:
    return np.log(np.where(shares > 0, shares, 1))


def _bounded(excess: np.ndarray, entropy: np.ndarray, p: np.ndarray, q: np.ndarray) -> np.ndarray:
    quotient = np.abs(excess) / np.maximum(entropy, np.finfo(np.float32).tiny)
    return np.where(((p > 0) == (q > 0)).all(axis=1), np.minimum(quotient, 1), 1)


def _compare(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    lri_q, lbp_q, _ = np.split(columns, [LRI_SIZE, _COUNTS], axis=1)
    lri_log_q, lbp_log_q = _logs(lri_q), _logs(lbp_q)
    result = (1 - contrast_similarities(rows[:, _COUNTS:], columns[:, _COUNTS:], SCD_STABILISER)) ** SCD_EXPONENT
    for scores, row in zip(result, rows, strict=True):
        lri_p, lbp_p, _ = np.split(row, [LRI_SIZE, _COUNTS])
        scores *= _bounded((_logs(lri_p) - lri_log_q) @ lri_p, -lri_p @ _logs(lri_p), lri_p, lri_q)
        excess, entropy = ((lbp_q - lbp_p) * lbp_log_q).sum(axis=1), -(lbp_q * lbp_log_q).sum(axis=1)
        scores *= _bounded(excess, entropy, lbp_p, lbp_q) ** LBP_EXPONENT
    return result


@helper
def _bounded_counts(original: np.ndarray, candidate: np.ndarray, by_candidate: bool) -> float:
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
    counts, deviations = np.empty((2, _COUNTS), np.int64), np.empty((2, DIFFERENCE_IMAGES), np.float32)
    for number in range(len(candidates) + 1):
        row, block = min(number, 1), candidates[number - 1] if number else original
        for y in range(side):
            for x in range(side):
                levels[y, x] = block[y, x]
        count_neighbours(levels, USUAL_THRESHOLD, counts[row], deviations[row])
        if number:
            lri = _bounded_counts(counts[0, :LRI_SIZE], counts[1, :LRI_SIZE], False)
            lbp = _bounded_counts(counts[0, LRI_SIZE:], counts[1, LRI_SIZE:], True)
            contrast = 1 - contrast_similarity(deviations[0], deviations[1], SCD_STABILISER)
            distortions[number - 1] = lri * lbp**LBP_EXPONENT * contrast**SCD_EXPONENT
    return distortions


MEASURES = {"lri-normalised": Vectorised(_features, _compare)}
