"""Pillow images to pictures."""

from __future__ import annotations

import numpy as np
from PIL import Image

from mtc.picture import Picture
from mtc.pictures.arrays import DEEP_MAX, DEEP_NOTE, check_size, split_alpha, to_levels
from mtc.pictures.colour import UNUSABLE_NOTE, convert, is_grey, settle_profile
from mtc.pictures.metadata import exif_of, turn_upright, xmp_of
from mtc.pictures.tone import Toned, settle_tone
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

PLAIN_MODES = {"1": "L", "L": "L", "LA": "LA", "La": "LA", "RGBA": "RGBA", "RGBa": "RGBA", "CMYK": "CMYK"}
UNPROFILED_CMYK_NOTE = "CMYK with no colour profile was converted by the plain formula"


def from_image(image: Image.Image, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """The image's current frame, upright, with its transparency, colours and metadata."""
    check_size(image.width, image.height, max_pixels)
    try:
        image.load()
    except (OSError, SyntaxError, ValueError) as error:
        raise MTCError(f"the image cannot be loaded: {error}") from error
    return assemble(image, samples_of(image))


def samples_of(image: Image.Image) -> np.ndarray:
    """The loaded image as uint8 or uint16 at full scale: grey or RGB, with or without alpha, or CMYK."""
    if image.mode in ("P", "PA"):
        rgba = np.asarray(image.convert("RGBA"))
        channels = [0] if is_grey(rgba[..., :3]) else [0, 1, 2]
        return rgba[..., [*channels, 3] if image.has_transparency_data else channels]
    if image.mode == "F":
        floats = np.asarray(image)
        to_levels(floats)  # refuses what is out of range
        return np.rint(floats.clip(0, 1) * DEEP_MAX).astype(np.uint16)
    if image.mode.startswith("I"):
        samples = np.asarray(image)
        if samples.min() < 0 or samples.max() > DEEP_MAX:
            raise MTCError(f"integer samples must lie from 0 to {DEEP_MAX}, not {samples.min()} to {samples.max()}")
        return samples.astype(np.uint16)
    mode = PLAIN_MODES.get(image.mode, "RGB")
    return np.asarray(image if image.mode == mode else image.convert(mode))


def assemble(image: Image.Image, samples: np.ndarray) -> Picture:
    """A picture from samples, and from the loaded image that says what they mean."""
    alpha = None
    if image.mode == "CMYK":
        toned = _from_cmyk(to_levels(samples), image.info.get("icc_profile"))
    else:
        colour, alpha = split_alpha(samples)
        alpha = _keyed_alpha(colour, image.info.get("transparency")) if alpha is None else to_levels(alpha)
        toned = settle_tone(colour, {} if image.mode == "LAB" else image.info)
    notes = toned.notes + ((DEEP_NOTE,) if samples.itemsize > 1 else ())
    picture = Picture(toned.colour, alpha, toned.icc, exif_of(image), xmp_of(image), notes)
    # An AVIF is turned by its own boxes alone, which Pillow reports as EXIF. Pillow turns a TIFF as it loads.
    return turn_upright(settle_profile(picture), trust_xmp=image.format not in ("AVIF", "TIFF"))


def _keyed_alpha(colour: np.ndarray, key: object) -> np.ndarray | None:
    """Alpha for a picture in which one colour means transparent."""
    if not isinstance(key, int if colour.ndim == 2 else tuple):
        return None
    opaque = colour != np.array(key) if colour.ndim == 2 else (colour != np.array(key)[:3]).any(axis=2)
    return to_levels(opaque)


def _from_cmyk(inks: np.ndarray, profile: bytes | None) -> Toned:
    image = Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())
    try:
        if profile:
            return Toned(convert(image, profile), None)
        note = UNPROFILED_CMYK_NOTE
    except MTCError:
        note = UNUSABLE_NOTE
    return Toned(np.array(image.convert("RGB")), None, (note,))
