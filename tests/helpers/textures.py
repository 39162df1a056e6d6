"""Small pictures for the metrics' tests."""

from functools import cache

import numpy as np
from PIL import Image

from tests import SAMPLES


@cache
def sample(name, mode="L"):
    return np.asarray(Image.open(SAMPLES / f"{name}.png").convert(mode))


def patch(name, height=64, width=None, at=0, mode="L"):
    """A crop that starts `at` pixels down the diagonal."""
    return sample(name, mode)[at : at + height, at : at + (width or height)]


def noise(shape, seed=0, low=0, high=255, dtype=np.uint8):
    return np.random.default_rng(seed).integers(low, high, shape, dtype, endpoint=True)
