"""Between samples and linear light."""

import numpy as np

from mtc.pictures.arrays import DEEP_MAX, to_levels
from mtc.pictures.icc import SRGB_CURVE

HALF_LEVELS = np.linspace(0, 1, 511)  # each level's signal, and those half way between


def signals_of(colour: np.ndarray) -> np.ndarray:
    """Every value that a sample can take, from 0 to 1."""
    return np.linspace(0, 1, 256 if colour.dtype == np.uint8 else DEEP_MAX + 1)


def srgb_levels(light: np.ndarray) -> np.ndarray:
    g, a, b, c, d = SRGB_CURVE
    return to_levels(np.where(light < c * d, light / c, (light ** (1 / g) - b) / a))


def srgb_light(signal: np.ndarray) -> np.ndarray:
    g, a, b, c, d = SRGB_CURVE
    return np.where(signal < d, c * signal, (a * signal + b) ** g)
