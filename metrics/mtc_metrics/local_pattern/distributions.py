"""The two comparisons that the LRI family is made of: of histograms, and of subband contrasts.

A histogram is stored as float32 probabilities followed by their logarithms, so comparing takes no logarithm.
"""

import math

import numpy as np

from mtc_jit import kernel, noalloc_kernel, short_summing_helper

PRIOR_COUNT = 0.5  # added to every bin, so that no divergence is infinite

_LOG_OF_COUNT = np.log(np.arange(32 * 32 + 1) + PRIOR_COUNT)  # all that the codec's blocks can reach


@noalloc_kernel
def write_histogram(counts: np.ndarray, features: np.ndarray) -> None:
    """Start `features` with the histogram of int64 `counts`."""
    bins = len(counts)
    summed = 0
    for index in range(bins):
        summed += counts[index]
    mass = summed + PRIOR_COUNT * bins
    scale, log_mass = 1 / mass, math.log(mass)
    for index in range(bins):
        count = counts[index]
        features[index] = (count + PRIOR_COUNT) * scale
        log = _LOG_OF_COUNT[count] if count < len(_LOG_OF_COUNT) else math.log(count + PRIOR_COUNT)
        features[bins + index] = log - log_mass


def histogram(values: np.ndarray, bins: int) -> np.ndarray:
    """The histogram of integers from 0 to `bins` - 1."""
    features = np.empty(2 * bins, np.float32)
    write_histogram(np.bincount(values.ravel(), minlength=bins).astype(np.int64), features)
    return features


@short_summing_helper
def divergence(p: np.ndarray, q: np.ndarray) -> float:
    """Kullback and Leibler's D(p || q), in nats."""
    bins = len(p) // 2
    log_p, log_q = p[bins:], q[bins:]
    summed = np.float32(0)
    for index in range(bins):
        summed += p[index] * (log_p[index] - log_q[index])
    return max(np.float64(summed), 0.0)


@short_summing_helper
def contrast_similarity(x: np.ndarray, y: np.ndarray, stabiliser: float) -> float:
    """The product of SSIM's contrast term over two vectors of standard deviations: 0..1, and 1 if they are equal."""
    numerator = denominator = 1.0
    for index in range(len(x)):
        a, b = np.float64(x[index]), np.float64(y[index])
        agreement = 2 * a * b + stabiliser
        numerator *= agreement
        denominator *= agreement + (a - b) * (a - b)
    return min(numerator / denominator, 1.0)


@kernel
def _all_pairs(rows: np.ndarray, columns: np.ndarray, contrasts: bool, stabiliser: float) -> np.ndarray:
    result = np.empty((len(rows), len(columns)))
    for row in range(len(rows)):
        for column in range(len(columns)):
            x, y = rows[row], columns[column]
            result[row, column] = contrast_similarity(x, y, stabiliser) if contrasts else divergence(x, y)
    return result


def divergences(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The divergence from each histogram of `rows` to each of `columns`."""
    return _all_pairs(np.ascontiguousarray(rows), np.ascontiguousarray(columns), False, 0.0)


def contrast_similarities(rows: np.ndarray, columns: np.ndarray, stabiliser: float) -> np.ndarray:
    """The similarity of each vector of deviations in `rows` to each in `columns`."""
    return _all_pairs(rows.astype(np.float32, order="C"), columns.astype(np.float32, order="C"), True, stabiliser)
