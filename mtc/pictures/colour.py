"""Colour profiles: which to keep with a picture, and conversion to sRGB where none can be kept."""

from __future__ import annotations

import io
from dataclasses import replace

import numpy as np
from PIL import Image

from mtc.pictures import icc
from mtc.pictures.picture import Picture
from mtc_bitstream.errors import MTCError

SRGB_TOLERANCE = 1  # levels; a profile that moves no probe further is sRGB under another name
PROBE_STEP = 15  # levels between the probes of each channel
UNUSABLE_NOTE = "the colour profile is damaged or does not fit the pixels, and was ignored"


def convert(image: Image.Image, profile: bytes, target: bytes | None = None) -> np.ndarray:
    """An L, RGB or CMYK image as pixels of sRGB or of `target`, which are grey if the image is."""
    from PIL import ImageCms

    if image.mode == "L":
        ramp = Image.frombytes("L", (256, 1), bytes(range(256)))
        source = ramp if icc.colour_space(profile) == icc.GREY else ramp.convert("RGB")
    else:
        source = image
    try:
        transform = ImageCms.buildTransform(
            ImageCms.ImageCmsProfile(io.BytesIO(profile)),
            ImageCms.ImageCmsProfile(io.BytesIO(target)) if target else ImageCms.createProfile("sRGB"),
            source.mode,
            "RGB",
            # Little CMS's shortcuts are several levels out in a grey's shadows, and at the edge of a gamut.
            flags=ImageCms.Flags.NOOPTIMIZE if image.mode == "L" or target else ImageCms.Flags.NONE,
        )
        converted = transform.apply(source)
    except (ImageCms.PyCMSError, OSError, ValueError) as error:
        raise MTCError("the colour profile is damaged or does not fit the pixels") from error
    return np.asarray(converted.convert("L"))[0][np.asarray(image)] if image.mode == "L" else np.array(converted)


def probe_colours() -> np.ndarray:
    """A row of pixels from all over the RGB cube."""
    levels = np.arange(0, 256, PROBE_STEP, dtype=np.uint8)
    return np.stack(np.meshgrid(levels, levels, levels), axis=-1).reshape(1, -1, 3)


def is_srgb(profile: bytes) -> bool:
    """Whether a grey or RGB profile shows every colour as sRGB does."""
    probes = np.arange(256, dtype=np.uint8)[None] if icc.colour_space(profile) == icc.GREY else probe_colours()
    return bool(np.abs(convert(Image.fromarray(probes), profile).astype(int) - probes).max() <= SRGB_TOLERANCE)


def to_srgb(picture: Picture) -> Picture:
    """The picture as a viewer shows it on an sRGB screen, with no profile. Viewers ignore a damaged profile."""
    if picture.icc is None:
        return picture
    try:
        return replace(picture, colour=convert(Image.fromarray(picture.colour), picture.icc), icc=None)
    except MTCError:
        return replace(picture, icc=None, notes=(*picture.notes, UNUSABLE_NOTE))


def is_grey(rgb: np.ndarray) -> bool:
    return bool((rgb[..., :2] == rgb[..., 1:]).all())


def settle_profile(picture: Picture) -> Picture:
    """Keep the profile only if it fits the pixels and says something: sRGB's can cost a fifth of a small file."""
    if picture.icc is None:
        return picture
    grey_profile = icc.colour_space(picture.icc) == icc.GREY
    if grey_profile and picture.colour.ndim == 3 and is_grey(picture.colour):
        picture = replace(picture, colour=picture.colour[..., 0].copy())
    try:
        if is_srgb(picture.icc or b""):
            return replace(picture, icc=None)
    except MTCError:
        return to_srgb(picture)
    return picture if grey_profile == (picture.colour.ndim == 2) else to_srgb(picture)
