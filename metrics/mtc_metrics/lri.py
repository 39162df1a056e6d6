"""LRI+ in its three versions, and each of its factors alone (thesis 3 and 6.2).

K is 4. Pixels are rounded to whole grey levels. Every pixel has LRI indices: the border is no edge, and ends a run.
LBP reads the eight adjacent pixels without interpolation. The eight LRI histograms are normalised together, half a
count is added to every bin, and divergences are in nats, from the first picture to the second. SCD's pyramid has
unit gain at every scale. LRI+ is a product, so it is 0 as soon as one factor is: for any two flat pictures, say.
"""

from functools import partial

import numpy as np

from mtc_metrics.distributions import histogram, write_histogram
from mtc_metrics.jit import kernel
from mtc_metrics.lri_operator import adaptive_threshold, directional_indices, usual_threshold
from mtc_metrics.lri_plus_kernels import (
    LBP_AT,
    LRI_AT,
    LRI_PLUS_FEATURES,
    LRI_SIZE,
    MEAN_AT,
    SCD_AT,
    count_neighbours,
    lri_plus,
    lri_plus_factors,
    lri_plus_features,
)
from mtc_metrics.measure import Vectorised
from mtc_metrics.neighbours import LBP_BINS, LRI_BINS, SIZE_LIMIT
from mtc_metrics.padding import DIRECTIONS
from mtc_metrics.pictures import grey, grey_levels
from mtc_metrics.pyramid import real_band_deviations

_LRI, _LBP, _SCD, _INTENSITY, _PRODUCT = range(5)


def _features(pixels: np.ndarray, *, distances: bool = False, pyramid: bool = False) -> np.ndarray:
    """LRI+b's vector, with LRI-D in place of LRI-A and the pyramid's SCD in place of the estimate, if asked."""
    levels = grey_levels(pixels)
    features = np.empty(LRI_PLUS_FEATURES, np.float32)
    lri_plus_features(levels, features)
    if distances:
        indices = directional_indices(levels, usual_threshold(levels), distances=True)
        zero_bins = SIZE_LIMIT + LRI_BINS * np.arange(DIRECTIONS, dtype=np.int8)
        features[LRI_AT:LBP_AT] = histogram(indices + zero_bins[:, None, None], LRI_SIZE)
    if pyramid:
        deviations = real_band_deviations(grey(pixels))
        features[SCD_AT:MEAN_AT] = 0  # the spare places then multiply SCD by one
        features[SCD_AT : SCD_AT + len(deviations)] = deviations
    return features


def _adaptive_features(pixels: np.ndarray) -> np.ndarray:
    levels, features = grey_levels(pixels), _features(pixels)
    counts = np.empty(LRI_SIZE + LBP_BINS, np.int64)
    count_neighbours(levels, adaptive_threshold(levels), counts, features[SCD_AT:])
    write_histogram(counts[:LRI_SIZE], features[LRI_AT:])
    return features


@kernel
def _compare(rows: np.ndarray, columns: np.ndarray, factor: int) -> np.ndarray:
    result = np.empty((len(rows), len(columns)))
    for row in range(len(rows)):
        for column in range(len(columns)):
            factors = lri_plus_factors(rows[row], columns[column])
            result[row, column] = lri_plus(*factors) if factor == _PRODUCT else factors[factor]
    return result


MEASURES = {
    name: Vectorised(extract, partial(_compare, factor=factor))
    for name, extract, factor in (
        ("lri-a", _features, _LRI),
        ("lri-d", partial(_features, distances=True), _LRI),
        ("lbp-square", _features, _LBP),
        ("scd", partial(_features, pyramid=True), _SCD),
        ("scd-est", _features, _SCD),
        ("ip", _features, _INTENSITY),
        ("lri+a", partial(_features, pyramid=True), _PRODUCT),
        ("lri+b", _features, _PRODUCT),
        ("lri+c", partial(_features, distances=True, pyramid=True), _PRODUCT),
        ("lri-a-adaptive", _adaptive_features, _LRI),
        ("lri+b-adaptive", _adaptive_features, _PRODUCT),
    )
}
