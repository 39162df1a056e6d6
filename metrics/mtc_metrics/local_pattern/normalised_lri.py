"""LRI+ bounded to 0..1, as Naser et al. (2.3.2) put it in an HEVC encoder.

No half count is added: a histogram term is 1 if only one picture has some bin empty. Otherwise LRI's divergence is
divided by the first histogram's entropy, and LBP's term is how far the log-likelihood over the second histogram's
entropy is from one. Neither quotient is bounded, despite the paper, so both are cut off at 1. The contrast factor is
1 - SCD_EST, the bounded alternative of thesis 3.4, and there is no intensity penalty.
"""

import math

import numpy as np

from mtc_jit import helper, kernel
from mtc_metrics.local_pattern import lri_plus_kernels as kernels
from mtc_metrics.local_pattern.distributions import contrast_similarity
from mtc_metrics.local_pattern.neighbours import DIFFERENCE_IMAGES, LBP_BINS
from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import grey_levels

_COUNTS = kernels.LRI_SIZE + LBP_BINS
_UNKNOWN = 1.0  # for the logarithm of a share, which is taken only when needed, and then kept


@helper
def _bounded(p: np.ndarray, q: np.ndarray, log_p: np.ndarray, log_q: np.ndarray, by_q: bool) -> float:
    """How far two histograms' cross-entropy is from the entropy of one of them, as a share of that, up to 1."""
    p_total = q_total = 0
    for i in range(len(p)):
        if (p[i] == 0) != (q[i] == 0):
            return 1.0
        p_total, q_total = p_total + p[i], q_total + q[i]
    entropy = cross_entropy = 0.0
    for i in range(len(p)):
        if p[i]:
            if log_p[i] == _UNKNOWN:
                log_p[i] = math.log(p[i] / p_total)
            if log_q[i] == _UNKNOWN:
                log_q[i] = math.log(q[i] / q_total)
            entropy -= q[i] * log_q[i] if by_q else p[i] * log_p[i]
            cross_entropy -= p[i] * log_q[i]
    if by_q and q_total:
        entropy *= p_total / q_total  # the pictures may differ in size
    gap = abs(cross_entropy - entropy)
    return 0.0 if gap == 0 else gap / entropy if gap < entropy else 1.0


@helper
def _distortion(counts: np.ndarray, logs: np.ndarray, deviations: np.ndarray, original: int, candidate: int) -> float:
    """Between two rows of the statistics that `count_neighbours` wrote."""
    p, q, log_p, log_q = counts[original], counts[candidate], logs[original], logs[candidate]
    lri = _bounded(p[: kernels.LRI_SIZE], q[: kernels.LRI_SIZE], log_p, log_q, False)
    lbp = _bounded(
        p[kernels.LRI_SIZE :], q[kernels.LRI_SIZE :], log_p[kernels.LRI_SIZE :], log_q[kernels.LRI_SIZE :], True
    )
    contrast = 1 - contrast_similarity(deviations[original], deviations[candidate], kernels.SCD_STABILISER)
    return lri * lbp**kernels.LBP_EXPONENT * contrast**kernels.SCD_EXPONENT


@kernel
def lri_distortions(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The distortion of each candidate block: 0 for the original's statistics, 1 for unrelated ones."""
    side = len(original)
    distortions, levels = np.empty(len(candidates)), np.empty((side, side), np.int16)
    # The original's in row 0, and a candidate's in row 1.
    counts, deviations = np.empty((2, _COUNTS), np.int64), np.empty((2, DIFFERENCE_IMAGES), np.float32)
    logs = np.empty(counts.shape)
    for number in range(len(candidates) + 1):
        row, block = min(number, 1), candidates[number - 1] if number else original
        for y in range(side):
            for x in range(side):
                levels[y, x] = block[y, x]
        kernels.count_neighbours(levels, kernels.USUAL_THRESHOLD, counts[row], deviations[row])
        logs[row] = _UNKNOWN
        if number:
            distortions[number - 1] = _distortion(counts, logs, deviations, 0, 1)
    return distortions


def _features(pixels: np.ndarray) -> np.ndarray:
    counts, deviations = np.empty(_COUNTS, np.int64), np.empty(DIFFERENCE_IMAGES, np.float32)
    kernels.count_neighbours(grey_levels(pixels), kernels.USUAL_THRESHOLD, counts, deviations)
    return np.concatenate([counts, deviations])


@kernel
def _all_pairs(counts: np.ndarray, deviations: np.ndarray, originals: int) -> np.ndarray:
    result, logs = np.empty((originals, len(counts) - originals)), np.full(counts.shape, _UNKNOWN)
    for row, column in np.ndindex(result.shape):
        result[row, column] = _distortion(counts, logs, deviations, row, originals + column)
    return result


def _compare(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    counts, deviations = np.split(np.vstack([rows, columns]), [_COUNTS], axis=1)
    return _all_pairs(counts.astype(np.int64), deviations.astype(np.float32), len(rows))


MEASURES = {"lri-normalised": Vectorised(_features, _compare)}
