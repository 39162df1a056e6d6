"""LRI+ bounded to 0..1, as Naser et al. (2.3.2) put it in an HEVC encoder.

No half count is added: a histogram term is 1 if only one picture has some bin empty. Otherwise LRI's divergence is
divided by the first histogram's entropy, and LBP's term is how far the log-likelihood over the second histogram's
entropy is from one. Neither quotient is bounded, despite the paper, so both are cut off at 1. The contrast factor is
1 - SCD_EST, the bounded alternative of thesis 3.4, and there is no intensity penalty.
"""

import numpy as np

from mtc_metrics.distributions import contrast_similarities
from mtc_metrics.lri_plus_kernels import (
    LBP_EXPONENT,
    LRI_SIZE,
    SCD_EXPONENT,
    SCD_STABILISER,
    USUAL_THRESHOLD,
    count_neighbours,
)
from mtc_metrics.measure import Vectorised
from mtc_metrics.neighbours import DIFFERENCE_IMAGES, LBP_BINS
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


MEASURES = {"lri-normalised": Vectorised(_features, _compare)}
