"""Frequency responses of the steerable pyramid (Portilla and Simoncelli, 2000), in the order of an FFT."""

import math

import numpy as np

SCALES = 3
ORIENTATIONS = 4


def polar_frequencies(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Each FFT bin's radius in cycles a pixel, and its angle from the x axis towards the y axis (down)."""
    vertical, horizontal = np.fft.fftfreq(shape[0])[:, None], np.fft.fftfreq(shape[1])[None, :]
    return np.hypot(vertical, horizontal), np.arctan2(vertical, horizontal)


def _split(radius: np.ndarray, octave: int) -> tuple[np.ndarray, np.ndarray]:
    """A low-pass and a high-pass whose squares sum to one, crossing over `octave` octaves below the top one."""
    position = np.log2(np.clip(radius * 2 ** (octave + 2), 1, 2))
    return np.sin(np.pi / 2 * (1 - position)), np.sin(np.pi / 2 * position)


def steerable_filters(shape: tuple[int, ...], scales: int = SCALES, orientations: int = ORIENTATIONS) -> np.ndarray:
    """Float32 gains of the high-pass, the oriented bands (finest scale first) and the low-pass.

    An oriented filter covers half of the plane at twice the real pyramid's gain, so its output is analytic.
    """
    radius, angle = polar_frequencies(shape)
    order = orientations - 1
    gain = 2 * math.sqrt(4**order / (orientations * math.comb(2 * order, order)))
    cosines = [np.cos(angle - np.pi * index / orientations) for index in range(orientations)]
    wedges = np.array([gain * np.where(cosine > 0, cosine**order, 0) for cosine in cosines], np.float32)

    filters = np.empty((scales * orientations + 2, *radius.shape), np.float32)
    low, filters[0] = _split(radius, 0)
    for scale in range(scales):
        lower, high = _split(radius, scale + 1)
        filters[1 + scale * orientations : 1 + (scale + 1) * orientations] = wedges * (low * high).astype(np.float32)
        low = lower
    filters[-1] = low
    return filters
