"""Forms of LBP and LRI that the thesis's experiments use, and that are not worth a row of the metrics' table."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mtc_metrics import METRICS, distance_matrix
from mtc_metrics.local_pattern.distributions import divergences
from mtc_metrics.local_pattern.lbp import OPERATORS, lbp_histogram
from mtc_metrics.local_pattern.lri import lri_histogram
from mtc_metrics.local_pattern.lri_operator import adaptive_threshold, usual_threshold
from mtc_metrics.local_pattern.lri_plus_kernels import SCD_EXPONENT
from mtc_metrics.local_pattern.neighbours import SIZE_LIMIT
from mtc_metrics.pictures import checked, grey, grey_levels

Threshold = Callable[[np.ndarray], int]

SINGLE_LBP = "lbp-8-1"  # chapter 4's baseline
LIKELIHOOD_LBP = "lbp-likelihood"  # `lbp` by the log-likelihood statistic, as in Table 3.2
WITHOUT_LBP = "lri+b-no-lbp"  # shows how much of a loss is that one factor's
NAMES = (*METRICS, SINGLE_LBP, LIKELIHOOD_LBP, WITHOUT_LBP)


def _part_of_deviation(levels: np.ndarray, divisor: int) -> int:
    return max(math.ceil(levels.std() / divisor), 1)


THRESHOLDS: dict[str, Threshold] = {
    **{f"deviation / {divisor}": partial(_part_of_deviation, divisor=divisor) for divisor in (2, 4, 8)},
    **{f"P = {share}": partial(adaptive_threshold, share=share) for share in (0.1, 0.2, 0.3, 0.4)},
    "4 levels": lambda _: 4,
}


def distances(pictures: list[np.ndarray], name: str, candidates: list[np.ndarray] | None = None) -> np.ndarray:
    """`distance_matrix`, for any of `NAMES`."""
    if name in METRICS:
        return distance_matrix(pictures, name, candidates=candidates)
    if name == WITHOUT_LBP:
        lri, unlike_contrast, penalty = (distances(pictures, part, candidates) for part in ("lri-a", "scd-est", "ip"))
        return lri * np.tan(np.pi / 2 * unlike_contrast) ** SCD_EXPONENT * penalty

    def histograms(operator: tuple[int, int]) -> list[np.ndarray]:
        sides = pictures, candidates or pictures
        return [np.array([lbp_histogram(grey(checked(picture)), *operator) for picture in side]) for side in sides]

    if name == SINGLE_LBP:
        return divergences(*histograms(OPERATORS[0]))
    pairs = map(histograms, OPERATORS)
    return -np.sum([np.hsplit(rows, 2)[0] @ np.hsplit(columns, 2)[1].T for rows, columns in pairs], axis=0)


def lri_distances(
    pictures: list[np.ndarray], threshold: Threshold = usual_threshold, size_limit: int = SIZE_LIMIT
) -> np.ndarray:
    """LRI-A between every two pictures, with another rule for its threshold or another K."""
    planes = (grey_levels(checked(picture)) for picture in pictures)
    histograms = np.array([lri_histogram(levels, threshold(levels), size_limit=size_limit) for levels in planes])
    return divergences(histograms, histograms)
