"""A file's pixels as a viewer shows them, for metrics and comparisons."""

import numpy as np

from mtc.pictures.colour import to_srgb
from mtc.pictures.read import read_picture
from mtc.pictures.write import flatten
from mtc.settings import MAX_PIXELS


def plain_pixels(path: str, max_pixels: int = MAX_PIXELS) -> np.ndarray:
    """Grey or sRGB pixels over white, so that no codec pays for a profile, alpha or metadata."""
    return flatten(to_srgb(read_picture(path, max_pixels=max_pixels))).colour
