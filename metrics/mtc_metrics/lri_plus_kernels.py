"""The LRI+ feature vector and its comparison (thesis 3.1.5 to 3.4), for blocks and whole pictures alike."""

import math

import numpy as np

from mtc_metrics.jit import helper, kernel, summing_helper
from mtc_metrics.neighbours import (
    DIFFERENCE_IMAGES,
    DIRECTIONS,
    LBP_BINS,
    LRI_BINS,
    count_lri_a,
    count_square_lbp,
    difference_deviations,
    mean_and_deviation,
    pad,
)

PRIOR_COUNT = 0.5  # added to every bin, so that no divergence is infinite
THRESHOLD_PER_DEVIATION = 0.5
SCD_STABILISER = 10.0
NOTICEABLE_INTENSITY = 10.0
PEAK = 255.0
LBP_EXPONENT = 1.1
SCD_EXPONENT = 1.2

# Where each part starts in the vector. A histogram is its probabilities followed by their logarithms.
LRI_SIZE = DIRECTIONS * LRI_BINS
LRI_AT = 0
LBP_AT = LRI_AT + 2 * LRI_SIZE
SCD_AT = LBP_AT + 2 * LBP_BINS
MEAN_AT = SCD_AT + DIFFERENCE_IMAGES
LRI_PLUS_FEATURES = MEAN_AT + 1

_LOG_OF_COUNT = np.log(np.arange(32 * 32 + 1) + PRIOR_COUNT)


@helper
def write_histogram(counts: np.ndarray, features: np.ndarray) -> None:
    """Start `features` with the probabilities of `counts`, then their logarithms."""
    bins = len(counts)
    mass = PRIOR_COUNT * bins
    for count in counts:
        mass += count
    scale, log_mass = 1 / mass, math.log(mass)
    for index in range(bins):
        count = counts[index]
        features[index] = (count + PRIOR_COUNT) * scale
        log = _LOG_OF_COUNT[count] if count < len(_LOG_OF_COUNT) else math.log(count + PRIOR_COUNT)
        features[bins + index] = log - log_mass


@kernel
def lri_plus_features(block: np.ndarray, features: np.ndarray) -> None:
    """Fill float32 `features` with LRI+b's statistics of a C-contiguous int16 block of any size, within -255..255."""
    picture = pad(block)
    mean, deviation = mean_and_deviation(picture)
    counts = np.empty(LRI_SIZE + LBP_BINS, np.int64)
    for index in range(len(counts)):
        counts[index] = 0
    count_lri_a(picture, max(math.ceil(THRESHOLD_PER_DEVIATION * deviation), 1), counts)
    count_square_lbp(picture, counts[LRI_SIZE:])
    write_histogram(counts[:LRI_SIZE], features[LRI_AT:])
    write_histogram(counts[LRI_SIZE:], features[LBP_AT:])
    difference_deviations(picture, features[SCD_AT:])
    features[MEAN_AT] = mean


@summing_helper
def _divergence(target: np.ndarray, candidate: np.ndarray, bins: int) -> float:
    target_logs, candidate_logs = target[bins:], candidate[bins:]
    divergence = np.float32(0)
    for index in range(bins):
        divergence += target[index] * (target_logs[index] - candidate_logs[index])
    return max(float(divergence), 0.0)


@kernel
def lri_plus_factors(target: np.ndarray, candidate: np.ndarray) -> tuple[float, float, float, float]:
    """LRI's and LBP's divergences D(target || candidate) in nats, SCD's similarity, and the intensity penalty."""
    numerator = denominator = 1.0
    for index in range(SCD_AT, MEAN_AT):
        x, y = np.float64(target[index]), np.float64(candidate[index])
        numerator *= 2 * x * y + SCD_STABILISER
        denominator *= x * x + y * y + SCD_STABILISER
    return (
        _divergence(target[LRI_AT:], candidate[LRI_AT:], LRI_SIZE),
        _divergence(target[LBP_AT:], candidate[LBP_AT:], LBP_BINS),
        min(float(numerator / denominator), 1.0),
        (max(NOTICEABLE_INTENSITY, abs(target[MEAN_AT] - candidate[MEAN_AT])) / PEAK) ** 2,
    )


@kernel
def lri_plus(lri: float, lbp: float, scd: float, intensity_penalty: float) -> float:
    """The published product of the four factors: 0 for identical blocks, about 1e-6 for very similar ones."""
    return lri * lbp**LBP_EXPONENT * math.tan(math.pi / 2 * (1 - scd)) ** SCD_EXPONENT * intensity_penalty
