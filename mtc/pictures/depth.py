"""The whole of 16-bit samples, of which Pillow keeps only the high byte unless the picture is grey with no alpha."""

from __future__ import annotations

import sys
from collections.abc import Callable

import numpy as np
from PIL import ImageFile

from mtc.pictures.arrays import DEEP_MAX
from mtc.pictures.images import samples_of
from mtc.pictures.raw import PHOTOMETRIC
from mtc.pictures.tiff import tag_of

# Unpacking with the other byte order gives the low bytes.
OTHER_ORDER = {";16B": ";16L", ";16L": ";16B", ";16N": ";16B" if sys.byteorder == "little" else ";16L"}
TWELVE_BIT_MAX = 4095
WHITE_IS_ZERO = 0  # the photometric interpretation of a negative


def load_samples(image: ImageFile.ImageFile, reopen: Callable[[], ImageFile.ImageFile]) -> np.ndarray:
    """Load an image and return `samples_of` it at full depth. `reopen` gives the same image again, not yet loaded."""
    layout = _layout(image)
    if layout == "LA;16B":
        return _unpack(image, "RGBA").view(">u2").astype(np.uint16)
    image.load()
    samples = samples_of(image)
    if layout == "I;12":
        return (samples.astype(np.uint32) * DEEP_MAX // TWELVE_BIT_MAX).astype(np.uint16)
    if samples.dtype == np.uint16:
        return DEEP_MAX - samples if tag_of(image, PHOTOMETRIC) == WHITE_IS_ZERO else samples
    bands, order = layout[:-4], layout[-4:]
    if order in OTHER_ORDER and bands in ("RGB", "RGBA", "RGBX", "CMYK"):
        return samples.astype(np.uint16) << 8 | _unpack(reopen(), bands + OTHER_ORDER[order])
    return samples


def _layout(image: ImageFile.ImageFile) -> str:
    """Pillow's raw mode: how the file lays out a pixel."""
    arguments = image.tile[0].args if image.tile and image.format in ("PNG", "TIFF") else ""
    return str(arguments[0] if isinstance(arguments, tuple) else arguments)


def _unpack(image: ImageFile.ImageFile, layout: str) -> np.ndarray:
    image.tile = [
        tile._replace(args=(layout, *tile.args[1:]) if isinstance(tile.args, tuple) else layout) for tile in image.tile
    ]
    return np.asarray(image)
