"""The LRI+ feature vector and its comparison (thesis 3.1.5 to 3.4), for blocks and whole pictures alike."""

import math

import numpy as np

from mtc_jit import kernel, noalloc_kernel
from mtc_metrics.local_pattern.distributions import contrast_similarity, divergence, write_histogram
from mtc_metrics.local_pattern.neighbours import (
    DIFFERENCE_IMAGES,
    FORWARD,
    LBP_BINS,
    LRI_BINS,
    SIZE_LIMIT,
    count_runs,
    count_square_lbp,
    find_edges,
    mean_and_deviation,
)
from mtc_metrics.local_pattern.padding import DIRECTIONS, lay_out, pad
from mtc_metrics.pictures import PEAK

# Asks for the papers' rule. Not a Python int, for which Numba would compile a copy of the kernel.
USUAL_THRESHOLD = np.int64(0)
THRESHOLD_PER_DEVIATION = 0.5
SCD_STABILISER = 10.0
NOTICEABLE_INTENSITY = 10.0
LBP_EXPONENT = 1.1
SCD_EXPONENT = 1.2

# Where each part starts in the vector. A histogram is its probabilities followed by their logarithms.
LRI_SIZE = DIRECTIONS * LRI_BINS
LRI_AT = 0
LBP_AT = LRI_AT + 2 * LRI_SIZE
SCD_AT = LBP_AT + 2 * LBP_BINS
MEAN_AT = SCD_AT + DIFFERENCE_IMAGES
LRI_PLUS_FEATURES = MEAN_AT + 1


@kernel
def count_neighbours(
    pixels: np.ndarray, threshold: int | np.int64, counts: np.ndarray, deviations: np.ndarray
) -> float:
    """Write LRI-A's and then LBP's `counts` and SCD_EST's `deviations` for int16 pixels. Return their mean."""
    layout = lay_out(pixels.shape, SIZE_LIMIT)
    levels = np.empty((1 + SIZE_LIMIT) * layout.size, np.int16)
    scratch = levels[layout.size :]
    pad(pixels, layout, levels)
    mean, deviation = mean_and_deviation(levels, layout)
    if threshold == USUAL_THRESHOLD:
        threshold = max(math.ceil(THRESHOLD_PER_DEVIATION * deviation), 1)
    for line in range(len(FORWARD)):
        find_edges(levels, layout, FORWARD[line], int(threshold), scratch, deviations[line * SIZE_LIMIT :])
        count_runs(scratch, layout, FORWARD[line], counts)
    count_square_lbp(levels, layout, scratch, counts[LRI_SIZE:])
    return mean


@kernel
def lri_plus_features(block: np.ndarray, features: np.ndarray) -> None:
    """Fill float32 `features` with LRI+b's statistics of a C-contiguous int16 block of any size, within -255..255."""
    counts = np.empty(LRI_SIZE + LBP_BINS, np.int64)
    features[MEAN_AT] = count_neighbours(block, USUAL_THRESHOLD, counts, features[SCD_AT:])
    write_histogram(counts[:LRI_SIZE], features[LRI_AT:])
    write_histogram(counts[LRI_SIZE:], features[LBP_AT:])


@noalloc_kernel
def lri_plus_factors(target: np.ndarray, candidate: np.ndarray) -> tuple[float, float, float, float]:
    """LRI's and LBP's divergences D(target || candidate) in nats, SCD's similarity, and the intensity penalty."""
    if len(target) < LRI_PLUS_FEATURES or len(candidate) < LRI_PLUS_FEATURES:  # past this, each length is a constant
        return math.nan, math.nan, math.nan, math.nan
    return (
        divergence(target[LRI_AT:LBP_AT], candidate[LRI_AT:LBP_AT]),
        divergence(target[LBP_AT:SCD_AT], candidate[LBP_AT:SCD_AT]),
        contrast_similarity(target[SCD_AT:MEAN_AT], candidate[SCD_AT:MEAN_AT], SCD_STABILISER),
        (max(NOTICEABLE_INTENSITY, abs(target[MEAN_AT] - candidate[MEAN_AT])) / PEAK) ** 2,
    )


@noalloc_kernel
def lri_plus(lri: float, lbp: float, scd: float, intensity_penalty: float) -> float:
    """The published product of the four factors: 0 for identical blocks, about 1e-6 for very similar ones."""
    contrast = math.tan(math.pi / 2 * (1 - scd))
    return lri * math.exp(LBP_EXPONENT * math.log(lbp) + SCD_EXPONENT * math.log(contrast)) * intensity_penalty
