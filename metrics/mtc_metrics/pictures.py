"""Checks a caller's array, and converts it to what a metric reads."""

import numpy as np
from numpy.typing import ArrayLike

from mtc_metrics.errors import MetricError

PEAK = 255
LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])  # BT.601


def checked(picture: ArrayLike) -> np.ndarray:
    """A grey or RGB picture on the scale 0..255: uint8 if it came as 8-bit levels or booleans, otherwise float32."""
    try:
        pixels = np.asarray(picture)
    except ValueError:
        raise MetricError("a picture's rows must be of equal length") from None
    if pixels.dtype.kind not in "buif":
        given = pixels.dtype if isinstance(picture, np.ndarray) else type(picture).__name__
        raise MetricError(f"a picture must be an array of real numbers, not {given}")
    if pixels.ndim == 3 and pixels.shape[2] == 1:
        pixels = pixels[..., 0]
    if not (pixels.ndim == 2 or (pixels.ndim == 3 and pixels.shape[2] == 3)) or pixels.size == 0:
        raise MetricError(f"a picture must have the shape (height, width) or (height, width, 3), not {pixels.shape}")
    if pixels.dtype == np.uint8:
        return pixels
    if pixels.dtype.kind == "b":
        return pixels * np.uint8(PEAK)
    if pixels.dtype.kind == "u" and pixels.dtype.itemsize == 2:
        return (pixels / (np.iinfo(np.uint16).max / PEAK)).astype(np.float32)
    low, high = pixels.min(), pixels.max()
    if pixels.dtype.kind == "f":
        if not 0 <= low <= high <= 1:
            raise MetricError(f"a floating-point picture must lie within 0..1, not {low:g}..{high:g}")
        return (pixels.astype(np.float64) * PEAK).astype(np.float32)
    if not 0 <= low <= high <= PEAK:
        raise MetricError(f"an {pixels.dtype} picture must lie within 0..{PEAK}, not {low}..{high}")
    return pixels.astype(np.uint8)


def grey(pixels: np.ndarray) -> np.ndarray:
    """The luma of a checked picture, as a new C-contiguous float32 array."""
    return (pixels @ LUMA_WEIGHTS if pixels.ndim == 3 else pixels).astype(np.float32, order="C")


def grey_levels(pixels: np.ndarray) -> np.ndarray:
    """The same, rounded to int16."""
    return (pixels if pixels.ndim == 2 and pixels.dtype == np.uint8 else np.rint(grey(pixels))).astype(
        np.int16, order="C"
    )


def bilevel(pixels: np.ndarray) -> np.ndarray:
    """True where a checked picture is white. Its levels must be 0 and 255, or 0 and 1."""
    levels = grey_levels(pixels)
    white = levels > 0
    if not any(np.array_equal(white, levels == level) for level in (PEAK, 1)):
        raise MetricError(
            "this metric takes black-and-white pictures, and this one has other levels: threshold it first"
        )
    return white
