"""Frequency responses of the steerable pyramid (Portilla and Simoncelli, 2000), in the order of an FFT."""

import math
from collections.abc import Iterator

import numpy as np

from mtc_metrics.subband.spectra import filter_bank, polar_frequencies

SCALES = 3
ORIENTATIONS = 4


def _split(radius: np.ndarray, octave: int) -> tuple[np.ndarray, np.ndarray]:
    """A low-pass and a high-pass whose squares sum to one, crossing over `octave` octaves below the top one."""
    position = np.log2(np.clip(radius * 2 ** (octave + 2), 1, 2)).astype(np.float32)
    return np.sin(np.pi / 2 * (1 - position)), np.sin(np.pi / 2 * position)


@filter_bank
def steerable_filters(
    shape: tuple[int, ...], scales: int = SCALES, orientations: int = ORIENTATIONS
) -> Iterator[np.ndarray]:
    """Float32 gains of the high-pass, the oriented bands (finest scale first) and the low-pass.

    An oriented filter covers half of the plane at twice the real pyramid's gain, so its output is analytic.
    """
    radius, angle = polar_frequencies(shape)
    order = orientations - 1
    gain = 2 * math.sqrt(4**order / (orientations * math.comb(2 * order, order)))
    cosines = (np.cos(angle - np.pi * index / orientations).astype(np.float32) for index in range(orientations))
    wedges = [gain * np.where(cosine > 0, cosine**order, 0) for cosine in cosines]
    low, high = _split(radius, 0)
    yield high
    for scale in range(scales):
        lower, high = _split(radius, scale + 1)
        yield from (wedge * low * high for wedge in wedges)
        low = lower
    yield low
