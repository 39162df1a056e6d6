"""NumPy arrays to pictures."""

from __future__ import annotations

import numpy as np

from mtc.pictures.picture import Picture
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

ACCEPTED = (
    "a Pillow image, or a NumPy array of uint8, uint16, bool or floats from 0 to 1, "
    "shaped (height, width) or (height, width, channels) with 1 to 4 channels"
)
DEEP_NOTE = "samples of more than 8 bits were reduced to 8"
BYTE_MAX, DEEP_MAX = 255, 65535
FLOAT_SLACK = 0.5 / 255  # rounding in a user's arithmetic may overshoot by less than a level shows


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width < 1 or height < 1:
        raise MTCError(f"the picture is empty ({width}x{height} pixels)")
    if width * height > max_pixels:
        raise MTCError(
            f"{width}x{height} is over the limit of {max_pixels:,} pixels; --max-pixels or max_pixels raises it"
        )


def to_levels(samples: np.ndarray) -> np.ndarray:
    """Samples at full scale as a new C-contiguous uint8 array, rounded to the nearest level."""
    if samples.dtype == np.uint8:
        return np.array(samples, order="C")
    if samples.dtype.kind == "u":
        levels = np.rint(np.linspace(0, 255, DEEP_MAX + 1)).astype(np.uint8)
        return np.ascontiguousarray(levels[samples])
    low, high = float(samples.min()), float(samples.max())
    if not (low >= -FLOAT_SLACK and high <= 1 + FLOAT_SLACK):
        found = "NaN" if np.isnan(low) else f"values from {low:g} to {high:g}"
        raise MTCError(f"floating-point samples must lie from 0 to 1, but these hold {found}")
    scaled = np.multiply(samples, 255, dtype=np.float32)
    return np.rint(scaled, out=scaled).clip(0, 255, out=scaled).astype(np.uint8, order="C")


def split_alpha(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """Views of the grey or RGB samples, and of alpha."""
    if samples.ndim == 2:
        return samples, None
    channels = samples.shape[2]
    return samples[..., 0] if channels <= 2 else samples[..., :3], samples[..., -1] if channels % 2 == 0 else None


def unpremultiplied(samples: np.ndarray) -> np.ndarray:
    """Of unsigned samples whose last channel is alpha."""
    top, alpha = np.iinfo(samples.dtype).max, samples[..., -1:]
    colour = np.rint(samples[..., :-1] * (np.float32(top) / np.maximum(alpha, 1))).clip(0, top)
    return np.dstack([colour.astype(samples.dtype), alpha])


def from_array(pixels: object, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """Take an array as sRGB, with the channels that it has: grey, grey and alpha, RGB or RGBA.

    The picture may share the array's memory.
    """
    if not hasattr(pixels, "__array__"):
        raise MTCError(f"pixels must be {ACCEPTED}, not {type(pixels).__name__}")
    samples = np.asarray(pixels)
    known_type = samples.dtype.kind in "bf" or (samples.dtype.kind == "u" and samples.itemsize <= 2)
    if not known_type or not (samples.ndim == 2 or (samples.ndim == 3 and 1 <= samples.shape[2] <= 4)):
        raise MTCError(f"pixels must be {ACCEPTED}, not {samples.dtype} of shape {samples.shape}")
    check_size(samples.shape[1], samples.shape[0], max_pixels)
    colour, alpha = split_alpha(samples)
    notes = (DEEP_NOTE,) if samples.itemsize > 1 else ()
    levels = np.require(colour, requirements=["C", "W"]) if colour.dtype == np.uint8 else to_levels(colour)
    return Picture(levels, None if alpha is None else to_levels(alpha), notes=notes)
