"""The colour under fully transparent pixels."""

from dataclasses import replace

import numpy as np
from PIL import Image

from mtc.pictures.picture import Picture


def fill_hidden(picture: Picture) -> Picture:
    """Continue the visible colours smoothly under transparency. That costs few bits, and leaks no fringe."""
    if picture.alpha is None or picture.alpha.min() > 0:
        return picture
    filled = _spread(Image.fromarray(picture.colour), Image.fromarray(picture.alpha))
    return replace(picture, colour=np.array(filled))


def _spread(colour: Image.Image, alpha: Image.Image) -> Image.Image:
    if colour.size == (1, 1):
        return colour
    visible, both = alpha.point(lambda value: 255 if value else 0), colour.copy()
    both.putalpha(visible)
    half = both.reduce(2)  # Pillow weights colours by alpha
    background = _spread(half.convert(colour.mode), half.getchannel("A"))
    return Image.composite(colour, background.resize(colour.size, Image.Resampling.BILINEAR), visible)
