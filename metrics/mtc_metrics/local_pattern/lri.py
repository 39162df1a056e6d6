"""LRI+ in its three versions, and each of its factors alone (thesis 3 and 6.2).

K is 4. Pixels are rounded to whole grey levels. Every pixel has LRI indices: the border is no edge, and ends a run.
LBP reads the eight adjacent pixels without interpolation. The eight LRI histograms are normalised together, half a
count is added to every bin, and divergences are in nats, from the first picture to the second. SCD's pyramid has
unit gain at every scale. LRI+ is a product, so it is 0 as soon as one factor is: for any two flat pictures, say.
"""

from functools import partial

import numpy as np

from mtc_jit import noalloc_kernel
from mtc_metrics.local_pattern import lri_plus_kernels as kernels
from mtc_metrics.local_pattern.distributions import histogram, write_histogram
from mtc_metrics.local_pattern.lri_operator import adaptive_threshold, directional_indices, usual_threshold
from mtc_metrics.local_pattern.neighbours import LBP_BINS, SIZE_LIMIT
from mtc_metrics.local_pattern.padding import DIRECTIONS
from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import grey, grey_levels
from mtc_metrics.subband.pyramid import real_band_deviations

_LRI, _LBP, _SCD, _INTENSITY, _PRODUCT = range(5)
_LEAST_SCD = 1e-16  # keeps the tangent finite
_PAIRS_AT_ONCE = 8192  # their factors stay in the processor's cache


def lri_histogram(
    levels: np.ndarray, threshold: int, *, distances: bool = False, size_limit: int = SIZE_LIMIT
) -> np.ndarray:
    """Of the indices in all eight directions."""
    indices = directional_indices(levels, threshold, distances=distances, size_limit=size_limit)
    bins = 2 * size_limit + 1
    zero_bins = size_limit + bins * np.arange(DIRECTIONS, dtype=np.int16)
    return histogram(indices + zero_bins[:, None, None], DIRECTIONS * bins)


def _features(pixels: np.ndarray, *, distances: bool = False, pyramid: bool = False) -> np.ndarray:
    """LRI+b's vector, with LRI-D in place of LRI-A and the pyramid's SCD in place of the estimate, if asked."""
    levels = grey_levels(pixels)
    features = np.empty(kernels.LRI_PLUS_FEATURES, np.float32)
    kernels.lri_plus_features(levels, features)
    if distances:
        features[kernels.LRI_AT : kernels.LBP_AT] = lri_histogram(levels, usual_threshold(levels), distances=True)
    if pyramid:
        deviations = real_band_deviations(grey(pixels))
        features[kernels.SCD_AT : kernels.MEAN_AT] = 0  # the spare places then multiply SCD by one
        features[kernels.SCD_AT : kernels.SCD_AT + len(deviations)] = deviations
    return features


def _adaptive_features(pixels: np.ndarray) -> np.ndarray:
    levels, features = grey_levels(pixels), _features(pixels)
    counts = np.empty(kernels.LRI_SIZE + LBP_BINS, np.int64)
    kernels.count_neighbours(levels, adaptive_threshold(levels), counts, features[kernels.SCD_AT :])
    write_histogram(counts[: kernels.LRI_SIZE], features[kernels.LRI_AT :])
    return features


@noalloc_kernel
def _fill_factors(rows: np.ndarray, columns: np.ndarray, factors: np.ndarray) -> None:
    for row in range(len(rows)):
        for column in range(len(columns)):
            lri, lbp, scd, intensity_penalty = kernels.lri_plus_factors(rows[row], columns[column])
            factors[_LRI, row, column], factors[_LBP, row, column] = lri, lbp
            factors[_SCD, row, column], factors[_INTENSITY, row, column] = scd, intensity_penalty


def _products(lri: np.ndarray, lbp: np.ndarray, scd: np.ndarray, intensity_penalty: np.ndarray) -> np.ndarray:
    """`lri_plus` over arrays. It keeps to what NumPy has vector code for: float32 sines, logs and exponentials."""
    sine, cosine = (np.sin((np.pi / 2 * part).astype(np.float32)) for part in (1 - scd, np.maximum(scd, _LEAST_SCD)))
    with np.errstate(divide="ignore"):
        powers = np.exp(
            kernels.LBP_EXPONENT * np.log(lbp.astype(np.float32)) + kernels.SCD_EXPONENT * np.log(sine / cosine)
        )
    return lri * powers * intensity_penalty


def _compare(rows: np.ndarray, columns: np.ndarray, factor: int) -> np.ndarray:
    result = np.empty((len(rows), len(columns)))
    step = max(_PAIRS_AT_ONCE // len(columns), 1)
    for first in range(0, len(rows), step):
        some = rows[first : first + step]
        factors = np.empty((_PRODUCT, len(some), len(columns)))
        _fill_factors(some, columns, factors)
        result[first : first + step] = _products(*factors) if factor == _PRODUCT else factors[factor]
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
