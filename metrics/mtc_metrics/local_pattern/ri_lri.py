"""The rotation-invariant metrics RI-LRI, RI-SCD and RI-LRI+ (thesis 4).

The dominant direction is rounded to the nearest of the eight, as the thesis's text says; its formula rounds down.
Where the indices cancel there is none, and the pixel is shared equally among the directions, which keeps the
histogram invariant. RI-LRI+'s LBP is the interpolated one, of 8 points at radius 1.
"""

from functools import partial

import numpy as np

from mtc_metrics.local_pattern.distributions import contrast_similarities, divergences, write_histogram
from mtc_metrics.local_pattern.lbp import lbp_histogram
from mtc_metrics.local_pattern.lri_operator import directional_indices, usual_threshold
from mtc_metrics.local_pattern.neighbours import LBP_BINS, LRI_BINS, SIZE_LIMIT
from mtc_metrics.local_pattern.padding import COLUMN_STEPS, DIRECTIONS, ROW_STEPS
from mtc_metrics.local_pattern.root_filters import ROOT_ORIENTATIONS, root_responses, standardised
from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import grey, grey_levels

RI_SCD_STABILISER = 1e-4  # a hundredth of the picture's standard deviation, squared
RI_LRI_EXPONENT = 0.7
RI_LBP_EXPONENT = 0.4
RI_SCD_EXPONENT = 1.3

_BINS = LRI_BINS**2
_LBP_AT = 2 * _BINS
_SCD_AT = _LBP_AT + 2 * LBP_BINS


def _lri_features(pixels: np.ndarray) -> np.ndarray:
    levels = grey_levels(pixels)
    indices = directional_indices(levels, usual_threshold(levels), distances=False).reshape(DIRECTIONS, -1)
    right, up = np.array([COLUMN_STEPS, -ROW_STEPS], np.float32) @ indices
    dominant = np.rint(np.arctan2(up, right) * (DIRECTIONS / (2 * np.pi))).astype(np.int8)
    undirected = (right == 0) & (up == 0)
    quarters = np.zeros(_BINS, np.int64)
    for direction in range(DIRECTIONS):
        pairs = (indices[direction] + SIZE_LIMIT) * LRI_BINS + indices[(direction + 2) % DIRECTIONS] + SIZE_LIMIT
        # A pixel counts the pair that starts at its dominant direction, and the pair opposite.
        quarters += 4 * np.bincount(pairs[~undirected & ((dominant - direction) % 4 == 0)], minlength=_BINS)
        quarters += np.bincount(pairs[undirected], minlength=_BINS)
    features = np.empty(2 * _BINS, np.float32)
    write_histogram((quarters + 2) // 4, features)
    return features


def _scd_features(pixels: np.ndarray) -> np.ndarray:
    deviations = np.array([response.std(axis=(1, 2)) for response in root_responses(standardised(grey(pixels)))])
    return -np.sort(-deviations.reshape(-1, ROOT_ORIENTATIONS, 2), axis=1).ravel()


def _all_features(pixels: np.ndarray) -> np.ndarray:
    return np.concatenate([_lri_features(pixels), lbp_histogram(grey(pixels)), _scd_features(pixels)])


def _ri_lri_plus(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    lri, lbp, scd = zip(*(np.split(side, [_LBP_AT, _SCD_AT], axis=1) for side in (rows, columns)), strict=True)
    contrast = 1 - contrast_similarities(scd[0], scd[1], RI_SCD_STABILISER)
    return divergences(*lri) ** RI_LRI_EXPONENT * divergences(*lbp) ** RI_LBP_EXPONENT * contrast**RI_SCD_EXPONENT


MEASURES = {
    "ri-lri": Vectorised(_lri_features, divergences),
    "ri-scd": Vectorised(_scd_features, partial(contrast_similarities, stabiliser=RI_SCD_STABILISER)),
    "ri-lri+": Vectorised(_all_features, _ri_lri_plus),
}
