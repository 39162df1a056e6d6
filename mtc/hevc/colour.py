"""Between pixels and 4:2:0 planes: full-range BT.601 with centred chroma, as in JPEG."""

import numpy as np
from PIL import Image

from .headers import coded_length
from .limits import MAX_SAMPLE, MID_SAMPLE

_LUMA = np.array([0.299, 0.587, 0.114])
_BLUE, _RED = np.eye(3)[2] - _LUMA, np.eye(3)[0] - _LUMA
_FROM_RGB = np.array([_LUMA, _BLUE / (2 * _BLUE[2]), _RED / (2 * _RED[0])], np.float32)
_TO_RGB = np.linalg.inv(_FROM_RGB)


def _levels(samples: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.rint(samples).clip(0, MAX_SAMPLE), np.uint8)


def to_planes(pixels: np.ndarray) -> tuple[np.ndarray, ...]:
    """Luma alone for grey pixels, else luma, Cb and Cr. The edges are repeated to fill whole coding units."""
    padding = [(0, coded_length(length) - length) for length in pixels.shape[:2]]
    if pixels.ndim == 2:
        return (np.ascontiguousarray(np.pad(pixels, padding, "edge")),)
    rgb = np.pad(pixels, [*padding, (0, 0)], "edge").astype(np.float32)
    halved = (rgb[::2, ::2] + rgb[::2, 1::2] + rgb[1::2, ::2] + rgb[1::2, 1::2]) / 4
    return _levels(rgb @ _FROM_RGB[0]), *(_levels(halved @ weights + MID_SAMPLE) for weights in _FROM_RGB[1:])


def to_rgb(planes: tuple[np.ndarray, ...]) -> np.ndarray:
    """Chroma is enlarged bilinearly."""
    luma, *chroma = planes
    centred = (Image.fromarray(plane.astype(np.float32) - MID_SAMPLE) for plane in chroma)
    enlarged = [np.asarray(image.resize(luma.shape[::-1], Image.Resampling.BILINEAR)) for image in centred]
    return _levels(np.dstack([luma, *enlarged]) @ _TO_RGB.T)
