"""Grain as AV1 will make it: its integer parameters, and a likeness of its noise for trying candidates."""

import numpy as np

from mtc.base.grain import TAPS, Grain
from mtc_bitstream.film_grain import (
    COEFFICIENT_OFFSET,
    FILTER_SHIFTS,
    MOST_LAG,
    NOISE_SHIFTS,
    SCALING_SHIFTS,
    WHITE_DEVIATION,
    FilmGrain,
    filter_taps,
)

SEED = 4211
SIDE = 128  # of the square of noise, which wraps around
MOST_DEVIATION = 44  # of the filtered noise, which AV1 clips at 127
MOST_SCALING = 255
MOST_PEAK = 16  # of the filter's gain; a sharper resonance would show the square that AV1 repeats
UNSTABLE, DAMPING = 0.01, 0.97


def parameters_of(grain: Grain) -> FilmGrain:
    coefficients = grain.coefficients
    while True:
        shift = max(
            (shift for shift in FILTER_SHIFTS if np.abs(coefficients).max() * 2**shift < COEFFICIENT_OFFSET - 0.5),
            default=FILTER_SHIFTS.start,
        )
        whole = np.round(coefficients * 2**shift).clip(-COEFFICIENT_OFFSET, COEFFICIENT_OFFSET - 1).astype(int)
        response = np.abs(_response(whole / 2**shift))
        if response.max() < MOST_PEAK and abs(np.log(response).mean()) < UNSTABLE:  # if stable, that mean is 0
            break
        coefficients = coefficients * DAMPING ** np.abs(TAPS).sum(1)
    filtered = WHITE_DEVIATION * np.sqrt(np.mean(response**2))
    noise_shift = next((shift for shift in NOISE_SHIFTS if filtered / 2**shift <= MOST_DEVIATION), NOISE_SHIFTS[-1])
    factors = grain.deviations / (filtered / 2**noise_shift)
    scaling_shift = max(
        (n for n in SCALING_SHIFTS if factors.max() * 2**n <= MOST_SCALING), default=SCALING_SHIFTS.start
    )
    scalings = np.round(factors * 2**scaling_shift).clip(0, MOST_SCALING).astype(int)
    points = tuple(zip(grain.brightnesses.tolist(), scalings.tolist(), strict=True))
    return FilmGrain(SEED, points, scaling_shift, tuple(whole.tolist()), shift, noise_shift)


def deviations_of(parameters: FilmGrain) -> np.ndarray:
    """The grain's deviation in levels, at each of its points."""
    coefficients = np.array(parameters.coefficients) / 2**parameters.filter_shift
    gain = np.sqrt(np.mean(np.abs(_response(coefficients, parameters.lag)) ** 2))
    scalings = np.array([scaling for _, scaling in parameters.points])
    return scalings * WHITE_DEVIATION * gain / 2 ** (parameters.noise_shift + parameters.scaling_shift)


def unit_noise(grain: Grain, count: int, side: int) -> np.ndarray:
    """(count, side, side), with this grain's spectrum and a deviation of 1."""
    rng = np.random.default_rng(SEED)
    noise = np.fft.ifft2(np.fft.fft2(rng.standard_normal((SIDE, SIDE))) * _response(grain.coefficients)).real
    squares = np.lib.stride_tricks.sliding_window_view((noise / noise.std()).astype(np.float32), (side, side))
    return squares[*rng.integers(len(squares), size=(2, count))]


def _response(coefficients: np.ndarray, lag: int = MOST_LAG) -> np.ndarray:
    kernel = np.zeros((SIDE, SIDE))
    for tap, coefficient in zip(filter_taps(lag), coefficients, strict=False):
        kernel[tap] = coefficient
    return 1 / (1 - np.fft.fft2(kernel) + 1e-9)
