"""STSIM as a distortion (Naser et al. 2015, 2.1 and 2.3.1).

The paper's STSIM correlates subbands, so it is `stsim2`, with the block as its one window. Only the sums are this
module's own: it gathers them for a batch of eight blocks at once.
"""

import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mtc_jit import helper, kernel
from mtc_jit.vectors import FLOAT32_LANES as LANES
from mtc_jit.vectors import float32s, load, store
from mtc_metrics.subband import stsim_statistics as stats
from mtc_metrics.subband.fft import bit_reversed, transform_batch
from mtc_metrics.subband.pyramid_filters import steerable_filters

# Rows of sums over a block: one for each feature, then one for the energy of each subband's centred magnitudes.
MAGNITUDES_AT = stats.STSIM2_FEATURES
SUM_COUNT = MAGNITUDES_AT + stats.SUBBANDS
# Spare floats after a batch's real part. Parts a power of two apart would evict each other from the cache.
STAGGER = 2 * LANES


class _Plan(NamedTuple):
    gains: np.ndarray  # [band, frequency, for the block or for its seams], with the inverse transform's scale
    order: np.ndarray  # where each sample goes in a batch
    present: np.ndarray  # [band]: whether a block of this size has any of its frequencies
    present_share: float  # of STSIM2's terms


@cache
def _plan(side: int) -> _Plan:
    filters = np.array([gain.ravel() for gain in steerable_filters((side, side))])
    # The smooth surface that holds the jumps between opposite borders solves Poisson's equation for them. It is
    # taken out of every filter's input, and given whole to the low-pass.
    curvature = 2 * np.cos(2 * np.pi * np.arange(side) / side) - 2
    laplacian = np.add.outer(curvature, curvature).ravel()
    laplacian[0] = np.inf
    smooth_gains = (np.arange(stats.SUBBANDS) == stats.SUBBANDS - 1)[:, None] - filters
    gains = (np.dstack([filters, smooth_gains / laplacian]) / side**2).astype(np.float32)
    present = filters.max(axis=1) > 0
    terms = present.sum() + present[stats.PAIRS].all(axis=1).sum()
    order = LANES * np.add.outer(side * bit_reversed(side), bit_reversed(side)).ravel()
    return _Plan(gains, order, present, float(terms / (stats.SUBBANDS + len(stats.PAIRS))))


def stsim_distortions(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """One minus the similarity of each candidate to the original: 0 to 1.

    Blocks under 16x16 are too small for the coarser scales. Those subbands are empty and always match, so they are
    left out of the mean, where they would make any small block look good.
    """
    gains, order, present, present_share = _plan(len(original))
    return _distortions(original, candidates, gains, order, present) / present_share


@helper
def _fill_batch(original: np.ndarray, candidates: np.ndarray, first: int, order: np.ndarray, batch: np.ndarray) -> None:
    """Lay out eight blocks from number `first`, where the original is 0 and the candidates follow it.

    Spare lanes repeat the last candidate.
    """
    side = len(original)
    for at in range(batch.shape[1]):
        batch[1, at] = 0
    for y in range(side):
        for lane in range(LANES):
            number = min(first + lane, len(candidates))
            row = candidates[number - 1, y] if number else original[y]
            for x in range(side):
                batch[0, np.uint64(order[np.uint64(y * side + x)] + lane)] = row[x]


@helper
def _fill_seams(batch: np.ndarray, side: int, seams: np.ndarray) -> None:
    """Lay out blocks that are zero but for their borders, which hold the jump to the opposite border in `batch`.

    Bit reversal leaves the first and the last row and column in their places.
    """
    for at in range(0, seams.size, LANES):
        store(seams, at, float32s(0))
    for along, across in ((LANES, side * LANES), (side * LANES, LANES)):
        for i in range(side):
            near, far = i * along, i * along + (side - 1) * across
            jump = load(batch, far) - load(batch, near)
            store(seams, near, load(seams, near) + jump)
            store(seams, far, load(seams, far) - jump)


@helper
def _filter(spectra: np.ndarray, seams: np.ndarray, gains: np.ndarray, order: np.ndarray, band: np.ndarray) -> None:
    """One subband's spectrum, ready to transform, from the conjugate spectra of the blocks and of their seams."""
    imaginary = band.shape[1]
    for i in range(len(order)):
        gain, seam_gain = float32s(gains[i, 0]), float32s(gains[i, 1])
        x, y = i * LANES, i * LANES + imaginary
        store(band, order[i], gain * load(spectra, x) + seam_gain * load(seams, x))
        store(band, order[i] + imaginary, float32s(0) - (gain * load(spectra, y) + seam_gain * load(seams, y)))


@helper
def _centred_magnitudes(band: np.ndarray, magnitudes: np.ndarray) -> Any:
    """Write the magnitudes less their mean, and return the mean."""
    for i in range(len(magnitudes)):
        magnitudes[i] = np.sqrt(band[0, i] * band[0, i] + band[1, i] * band[1, i])
    even = odd = float32s(0)  # two sums, so that one addition need not wait for the last
    for at in range(0, len(magnitudes), 2 * LANES):
        even, odd = even + load(magnitudes, at), odd + load(magnitudes, at + LANES)
    mean = (even + odd) * float32s(LANES / len(magnitudes))
    for at in range(0, len(magnitudes), LANES):
        store(magnitudes, at, load(magnitudes, at) - mean)
    return mean


@helper
def _sum_band(band: np.ndarray, side: int, mean: Any, sums: np.ndarray, at: int) -> None:
    """Sum a subband's energy about its real `mean`, and its products with its conjugate one sample on."""
    imaginary, stride = band.shape[1], side * LANES
    energy = across_x = across_y = down_x = down_y = float32s(0)
    for row in range(side):
        left_x = left_y = float32s(0)
        for here in range(row * stride, (row + 1) * stride, LANES):
            x, y = load(band, here) - mean, load(band, here + imaginary)
            energy = energy + (x * x + y * y)
            across_x, across_y = across_x + (left_x * x + left_y * y), across_y + (left_y * x - left_x * y)
            left_x, left_y = x, y
            if row:
                above_x, above_y = load(band, here - stride) - mean, load(band, here - stride + imaginary)
                down_x, down_y = down_x + (above_x * x + above_y * y), down_y + (above_y * x - above_x * y)
    store(sums, (at + stats.DEVIATION) * LANES, energy)
    store(sums, (at + stats.ACROSS_AT) * LANES, across_x)
    store(sums, (at + stats.ACROSS_AT + 1) * LANES, across_y)
    store(sums, (at + stats.DOWN_AT) * LANES, down_x)
    store(sums, (at + stats.DOWN_AT + 1) * LANES, down_y)


@helper
def _sum_products(a: np.ndarray, b: np.ndarray, sums: np.ndarray, row: int) -> None:
    even = odd = float32s(0)
    for at in range(0, len(a), 2 * LANES):
        even, odd = even + load(a, at) * load(b, at), odd + load(a, at + LANES) * load(b, at + LANES)
    store(sums, row * LANES, even + odd)


@helper
def _write_features(sums: np.ndarray, lane: int, count: int, features: np.ndarray) -> None:
    """Turn one lane's sums over `count` coefficients into deviations and correlations."""
    share = 1 / count
    for at in range(0, stats.CROSS_AT, stats.PER_BAND):
        energy = sums[at + stats.DEVIATION, lane]
        features[at + stats.MEAN], features[at + stats.DEVIATION] = (
            sums[at + stats.MEAN, lane],
            math.sqrt(energy * share),
        )
        for lag in (at + stats.ACROSS_AT, at + stats.DOWN_AT):
            features[lag], features[lag + 1] = stats.autocorrelation(
                sums[lag, lane], sums[lag + 1, lane], energy, count
            )
    for pair in range(len(stats.PAIRS)):
        one, other = sums[MAGNITUDES_AT + stats.PAIRS[pair, 0], lane], sums[MAGNITUDES_AT + stats.PAIRS[pair, 1], lane]
        features[stats.CROSS_AT + pair] = stats.cross_correlation(sums[stats.CROSS_AT + pair, lane], one, other, count)


@kernel
def _distortions(
    original: np.ndarray, candidates: np.ndarray, gains: np.ndarray, order: np.ndarray, present: np.ndarray
) -> np.ndarray:
    side, floats = len(original), original.size * LANES
    distortions = np.empty(len(candidates))
    batches = np.empty((3, 2, floats + STAGGER), np.float32)
    spectra, seams, band = batches[0], batches[1], batches[2]
    magnitudes, sums = np.empty((stats.SUBBANDS, floats), np.float32), np.zeros((SUM_COUNT, LANES), np.float32)
    features = np.empty((2, stats.STSIM2_FEATURES), np.float32)  # the original's and a candidate's
    for first in range(0, len(candidates) + 1, LANES):
        _fill_batch(original, candidates, first, order, spectra)
        _fill_seams(spectra, side, seams)
        transform_batch(spectra, side)  # of real samples, this gives the spectrum's conjugate
        transform_batch(seams, side)
        for index in range(stats.SUBBANDS):
            if present[index]:
                _filter(spectra, seams, gains[index], order, band)
                mean = load(band, 0)
                transform_batch(band, side)
                _sum_band(band, side, mean, sums, index * stats.PER_BAND)
                store(sums, (index * stats.PER_BAND + stats.MEAN) * LANES, _centred_magnitudes(band, magnitudes[index]))
                _sum_products(magnitudes[index], magnitudes[index], sums, MAGNITUDES_AT + index)
        for pair in range(len(stats.PAIRS)):
            one, other = stats.PAIRS[pair, 0], stats.PAIRS[pair, 1]
            if present[one] and present[other]:
                _sum_products(magnitudes[one], magnitudes[other], sums, stats.CROSS_AT + pair)
        for number in range(first, min(first + LANES, len(candidates) + 1)):
            _write_features(sums, number - first, original.size, features[min(number, 1)])
            if number:
                distortions[number - 1] = max(1 - stats.stsim2_similarity(features[0], features[1]), 0.0)
    return distortions
