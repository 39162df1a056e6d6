"""Between pixels and 4:2:0 planes: full-range BT.601 with centred chroma, as in JPEG."""

import numpy as np
from PIL import Image

from mtc.hevc.frames.frame import Frame
from mtc.hevc.limits import MAX_SAMPLE, MID_SAMPLE

_LUMA = np.array([0.299, 0.587, 0.114])
_BLUE, _RED = np.eye(3)[2] - _LUMA, np.eye(3)[0] - _LUMA
_FROM_RGB = np.array([_LUMA, _BLUE / (2 * _BLUE[2]), _RED / (2 * _RED[0])], np.float32)
_TO_RGB = np.linalg.inv(_FROM_RGB)
_NARROW_ZEROS, _NARROW_SPANS = np.array([[16, 0, 0], [219, 224, 224]], np.float32)  # of luma and centred chroma


def _levels(samples: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.rint(samples).clip(0, MAX_SAMPLE), np.uint8)


def from_srgb(planes: tuple[np.ndarray, ...]) -> Frame:
    """Planes with the labels of this module's conversion."""
    return Frame(planes, full_range=True, siting="centre")


def to_frame(pixels: np.ndarray) -> Frame:
    """Luma alone for grey pixels, else luma, Cb and Cr."""
    if pixels.ndim == 2:
        return from_srgb((pixels,))
    height, width = pixels.shape[:2]
    rgb = np.pad(pixels, [(0, height % 2), (0, width % 2), (0, 0)], "edge").astype(np.float32)
    halved = (rgb[::2, ::2] + rgb[::2, 1::2] + rgb[1::2, ::2] + rgb[1::2, 1::2]) / 4
    chroma = (_levels(halved @ weights + MID_SAMPLE) for weights in _FROM_RGB[1:])
    return from_srgb((_levels(rgb @ _FROM_RGB[0])[:height, :width], *chroma))


def to_rgb(planes: tuple[np.ndarray, ...], full_range: bool) -> np.ndarray:
    """Chroma is enlarged bilinearly."""
    luma, *chroma = planes
    centred = (Image.fromarray(plane.astype(np.float32) - MID_SAMPLE) for plane in chroma)
    enlarged = [np.asarray(image.resize(luma.shape[::-1], Image.Resampling.BILINEAR)) for image in centred]
    samples = np.dstack([luma, *enlarged])
    if not full_range:
        samples = (samples - _NARROW_ZEROS) * (MAX_SAMPLE / _NARROW_SPANS)
    return _levels(samples @ _TO_RGB.T)
