"""Shrinking a picture in linear light, so that fine bright detail keeps its brightness."""

from __future__ import annotations

import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np
from PIL import Image

from mtc.pictures import icc
from mtc.pictures.metadata import with_true_size
from mtc.pictures.picture import Picture
from mtc.pictures.transfer import HALF_LEVELS, srgb_light
from mtc.settings import Box

LEAST_COVER = 1e-3  # levels of alpha, to divide by
FILTER = Image.Resampling.BICUBIC  # in linear light, Lanczos's wider lobes draw dark rings round bright things


def fit_within(picture: Picture, box: Box) -> Picture:
    """A picture that already fits is left as it is."""
    sides = picture.width, picture.height
    scale = min(most / side for most, side in zip(box, sides, strict=True) if most)
    if scale >= 1:
        return picture
    width, height = (max(round(side * scale), 1) for side in sides)

    def shrink(plane: np.ndarray) -> np.ndarray:
        return np.asarray(Image.fromarray(plane).resize((width, height), FILTER))

    # Colours count by their alpha, or hidden ones would bleed into the edges.
    alpha = None if picture.alpha is None else picture.alpha.astype(np.float32)
    cover = None if alpha is None else shrink(alpha)
    channels, planes = np.moveaxis(np.atleast_3d(picture.colour), 2, 0), []
    for channel, curve in zip(channels, _curves(picture), strict=False):
        light = curve[::2].astype(np.float32)[channel]
        if alpha is None or cover is None:
            light = shrink(light)
        else:
            light = shrink(light * alpha) / np.maximum(cover, LEAST_COVER)
        planes.append(np.searchsorted(curve[1::2], light).astype(np.uint8))
    colour = np.dstack(planes) if len(planes) > 1 else planes[0]
    levels = None if cover is None else np.rint(cover).clip(0, 255).astype(np.uint8)
    return with_true_size(replace(picture, colour=colour, alpha=levels))


def _curves(picture: Picture) -> list[np.ndarray]:
    """The light of `HALF_LEVELS` in each channel. sRGB's curve stands in where a profile has tables."""
    with suppress(struct.error, LookupError, ValueError), np.errstate(all="ignore"):
        tags = icc.read_tags(picture.icc or b"")
        names = (icc.GREY_CURVE_TAG,) if picture.colour.ndim == 2 else icc.CURVE_TAGS
        curves = [icc.apply_curve(tags[name], HALF_LEVELS) for name in names]
        if all((np.diff(curve) >= 0).all() and curve[-1] > curve[0] for curve in curves):
            return curves
    return [srgb_light(HALF_LEVELS)] * 3
