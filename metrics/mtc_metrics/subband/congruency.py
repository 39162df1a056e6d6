"""Kovesi's phase congruency, and Liu and Laganière's similarity of two maps of it.

The similarity is the zero-mean normalised cross-correlation in 5x5 blocks that tile the map. Two blank blocks
score 1, and one blank block scores 0. A constant block has no correlation either, so it counts as blank.
"""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from mtc_metrics.measure import Pairwise
from mtc_metrics.pictures import checked, grey
from mtc_metrics.subband.spectra import filter_bank, filtered, polar_frequencies
from mtc_metrics.windows import cut

PC_SCALES = 4
PC_ORIENTATIONS = 6
SHORTEST_WAVELENGTH = 3
SCALE_RATIO = 2.1
BANDWIDTH_RATIO = 0.55  # a log-Gabor's deviation is the logarithm of this
CORNER_FREQUENCY = 0.45  # of the Butterworth low-pass that keeps the filters out of the spectrum's corners
CORNER_ORDER = 15
NOISE_DEVIATIONS = 2
LEAST_SPREAD = 0.5  # points whose energy is spread less evenly over the scales are weighted down
SPREAD_GAIN = 10
EPSILON = 1e-4
PC_WINDOW = 5

_BLANK = 1e-6


@filter_bank
def _log_gabors(shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    """Every scale of one orientation, then of the next."""
    radius, angle = polar_frequencies(shape)
    passed = (radius > 0) / (1 + (radius / CORNER_FREQUENCY) ** (2 * CORNER_ORDER))
    log_radius = np.log(np.where(radius > 0, radius, 1) * SHORTEST_WAVELENGTH)
    offsets = ((log_radius + scale * math.log(SCALE_RATIO)) / math.log(BANDWIDTH_RATIO) for scale in range(PC_SCALES))
    rings = [(passed * np.exp(-0.5 * offset**2)).astype(np.float32) for offset in offsets]
    for orientation in range(PC_ORIENTATIONS):
        turn = np.abs((angle + np.pi * orientation / PC_ORIENTATIONS + np.pi) % (2 * np.pi) - np.pi)
        wedge = ((1 + np.cos(np.minimum(turn * PC_ORIENTATIONS / 2, np.pi))) / 2).astype(np.float32)
        yield from (wedge * ring for ring in rings)


def _noise_energy(finest_amplitude: np.ndarray) -> float:
    """What noise alone may reach, taking the finest scale's amplitudes to be noise with a Rayleigh distribution."""
    mode = float(np.median(finest_amplitude)) / math.sqrt(math.log(4)) * sum(SCALE_RATIO**-s for s in range(PC_SCALES))
    return max(mode * (math.sqrt(math.pi / 2) + NOISE_DEVIATIONS * math.sqrt(2 - math.pi / 2)), EPSILON)


def _congruency(plane: np.ndarray) -> np.ndarray:
    responses = filtered(plane, _log_gabors(plane.shape))
    energy, amplitude = np.zeros_like(plane), np.zeros_like(plane)
    for _ in range(PC_ORIENTATIONS):
        scales = np.array(list(islice(responses, PC_SCALES)))
        amplitudes, summed = np.abs(scales), scales.sum(axis=0)
        summed_amplitude = amplitudes.sum(axis=0)
        aligned = scales * (summed.conj() / (np.abs(summed) + EPSILON))
        agreement = (aligned.real - np.abs(aligned.imag)).sum(axis=0)
        spread = (summed_amplitude / (amplitudes.max(axis=0) + EPSILON) - 1) / (PC_SCALES - 1)
        weight = 1 / (1 + np.exp(SPREAD_GAIN * (LEAST_SPREAD - spread)))
        energy += weight * np.maximum(agreement - _noise_energy(amplitudes[0]), 0)
        amplitude += summed_amplitude
    return energy / (amplitude + EPSILON)


def phase_congruency(picture: ArrayLike) -> np.ndarray:
    """How far the Fourier components at each pixel are in phase: 0..1, high on edges and lines of any contrast.

    This is Liu and Laganière's equation 8, summed over 6 orientations of 4 log-Gabor scales. The paper gives no
    settings, so the rest are phasepack's defaults. On a side of odd length phasepack stretches its frequencies to
    reach 0.5; these are the DFT's own, so the maps differ slightly there.
    """
    return _congruency(grey(checked(picture)))


def _unit_blocks(pixels: np.ndarray) -> np.ndarray:
    """Each block with zero mean and unit length, or all zeros if it is blank."""
    blocks = cut(_congruency(grey(pixels)), PC_WINDOW, PC_WINDOW).astype(np.float64)
    blocks -= blocks.mean(axis=(2, 3), keepdims=True)
    lengths = np.linalg.norm(blocks, axis=(2, 3), keepdims=True)
    return blocks / np.where(lengths > _BLANK, lengths, np.inf)


def _correlations(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.where((a == b).all(axis=(2, 3)), 1.0, (a * b).sum(axis=(2, 3)).clip(-1, 1))


MEASURES = {"pc": Pairwise(_unit_blocks, _correlations)}
