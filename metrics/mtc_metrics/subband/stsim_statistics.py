"""STSIM2's statistics of a set of subbands, and their comparison (thesis 2.1.5 and 2.1.6).

Whole pictures (`stsim.py`), the codec's blocks (`stsim_super_blocks.py`) and the HEVC encoder's (`stsim_batches.py`)
each reach their subbands in the way that is quickest for them. The metric itself is only here.
"""

import math
from itertools import combinations

import numpy as np

from mtc_jit import helper, kernel, summing_helper
from mtc_metrics.pixel.ssim import MEAN_STABILISER
from mtc_metrics.subband.pyramid_filters import ORIENTATIONS, SCALES

SUBBANDS = SCALES * ORIENTATIONS + 2
# Subbands whose magnitudes are correlated: any two of one scale, and one orientation at adjacent scales.
PAIRS = np.array(
    [
        (first, second)
        for first, second in combinations(range(1, SUBBANDS - 1), 2)
        if (first - 1) // ORIENTATIONS == (second - 1) // ORIENTATIONS or second - first == ORIENTATIONS
    ]
)

# The vector holds these six numbers for each subband, then the cross-correlations. The mean is of the magnitudes.
MEAN, DEVIATION, ACROSS_AT, DOWN_AT = 0, 1, 2, 4  # a correlation is complex: real part, imaginary part
PER_BAND = 6
CROSS_AT = SUBBANDS * PER_BAND
STSIM2_FEATURES = CROSS_AT + len(PAIRS)

BAND_VARIANCE_STABILISER = 1.0  # one grey level, squared
CORRELATION_STABILISER = 1e-3  # only against a singularity: below the energy that rounding leaves in a subband

_FLOAT32_TERMS = 4096  # terms summed in float32 before the sum moves to float64


@summing_helper
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    """Over the length of `b`."""
    result = 0.0
    for first in range(0, len(b), _FLOAT32_TERMS):
        left, right = a[first:], b[first:]
        part = np.float32(0)
        for index in range(min(_FLOAT32_TERMS, len(right))):
            part += left[index] * right[index]
        result += float(part)
    return result


@summing_helper
def _remove_mean(values: np.ndarray) -> float:
    summed = 0.0
    for index in range(len(values)):
        summed += values[index]
    mean = np.float32(summed / len(values))
    for index in range(len(values)):
        values[index] -= mean
    return float(mean)


@kernel
def describe_band(
    real: np.ndarray, imaginary: np.ndarray, width: int, magnitude: np.ndarray, statistics: np.ndarray
) -> None:
    """Write the six statistics of a flattened float32 window of a subband, and its zero-mean magnitudes.

    The window is overwritten.
    """
    count = len(real)
    for index in range(count):
        magnitude[index] = np.sqrt(real[index] * real[index] + imaginary[index] * imaginary[index])
    statistics[MEAN] = _remove_mean(magnitude)
    _remove_mean(real)
    _remove_mean(imaginary)
    energy = _dot(real, real) + _dot(imaginary, imaginary)
    statistics[DEVIATION] = math.sqrt(energy / count)
    for at, lag in ((ACROSS_AT, 1), (DOWN_AT, width)):
        # Each coefficient times the conjugate of the one `lag` further on.
        in_phase = _dot(real, real[lag:]) + _dot(imaginary, imaginary[lag:])
        quadrature = _dot(imaginary, real[lag:]) - _dot(real, imaginary[lag:])
        if at == ACROSS_AT:
            for start in range(width, count, width):  # a row's last coefficient is no neighbour of the next's first
                in_phase -= real[start - 1] * real[start] + imaginary[start - 1] * imaginary[start]
                quadrature -= imaginary[start - 1] * real[start] - real[start - 1] * imaginary[start]
        statistics[at], statistics[at + 1] = autocorrelation(in_phase, quadrature, energy, count)


@helper
def autocorrelation(in_phase: float, quadrature: float, energy: float, count: int) -> tuple[float, float]:
    """From sums over `count` coefficients. The energy is of them all, which keeps the result within the unit circle."""
    stabiliser = CORRELATION_STABILISER * count
    scale = 1 / (energy + stabiliser)
    return (in_phase + stabiliser) * scale, quadrature * scale


@helper
def cross_correlation(covariance: float, one_variance: float, other_variance: float, count: int) -> float:
    """From sums over `count` coefficients."""
    stabiliser = CORRELATION_STABILISER * count
    return (covariance + stabiliser) / (math.sqrt(one_variance * other_variance) + stabiliser)


@kernel
def correlate_bands(magnitudes: np.ndarray, features: np.ndarray) -> None:
    """Complete `features` with the cross-correlations of the magnitudes that `describe_band` left, a subband a row."""
    count = magnitudes.shape[1]
    variances = np.empty(SUBBANDS, np.float64)
    for band in range(1, SUBBANDS - 1):
        variances[band] = _dot(magnitudes[band], magnitudes[band]) / count
    for pair in range(len(PAIRS)):
        first, second = PAIRS[pair, 0], PAIRS[pair, 1]
        covariance = _dot(magnitudes[first], magnitudes[second]) / count
        features[CROSS_AT + pair] = cross_correlation(covariance, variances[first], variances[second], 1)


@helper
def _ratio(x: float, y: float, stabiliser: float) -> float:
    """SSIM's (2xy + C) / (x^2 + y^2 + C), in a form that is exactly one for equal arguments."""
    return 1 - (x - y) ** 2 / (x * x + y * y + stabiliser)


@helper
def _correlation_term(x: np.ndarray, y: np.ndarray, at: int) -> float:
    return max(1 - 0.5 * math.sqrt((x[at] - y[at]) ** 2 + (x[at + 1] - y[at + 1]) ** 2), 0.0)


@helper
def summed_band_terms(x: np.ndarray, y: np.ndarray) -> float:
    """The sum over the subbands of STSIM's product of four terms."""
    summed = 0.0
    for at in range(0, CROSS_AT, PER_BAND):
        luminance = _ratio(x[at + MEAN], y[at + MEAN], MEAN_STABILISER)
        contrast = _ratio(x[at + DEVIATION], y[at + DEVIATION], BAND_VARIANCE_STABILISER)
        texture = _correlation_term(x, y, at + ACROSS_AT) * _correlation_term(x, y, at + DOWN_AT)
        summed += math.sqrt(math.sqrt(max(luminance * contrast * texture, 0.0)))
    return summed


@kernel
def stsim2_similarity(target: np.ndarray, candidate: np.ndarray) -> float:
    """STSIM2 of two feature vectors: 0..1, and 1 for identical blocks."""
    summed = summed_band_terms(target, candidate)
    for at in range(CROSS_AT, STSIM2_FEATURES):
        summed += 1 - 0.5 * abs(target[at] - candidate[at])
    return summed / (SUBBANDS + len(PAIRS))
