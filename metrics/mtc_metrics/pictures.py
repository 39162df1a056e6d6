"""Checks a caller's picture, and converts it to what a metric reads."""

import math
import sys
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtc_metrics.errors import MetricError

PEAK = 255
LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])  # BT.601

_ROUNDING = 1e-3  # levels: more than floating point loses, and less than one step of 16 bits


def check_range(data_range: object) -> None:
    """Refuse what is neither None nor a value for white."""
    if data_range is None:
        return
    if isinstance(data_range, bool) or not (isinstance(data_range, Real) and 0 < float(data_range) < math.inf):
        raise MetricError(f"data_range must be a number above 0, not {data_range!r}")


def checked(picture: ArrayLike, data_range: float | None = None) -> np.ndarray:
    """A grey or RGB picture on the scale 0..255: uint8 if it came as 8-bit levels or booleans, otherwise float32."""
    check_range(data_range)
    pixels = _array_of(picture)
    if pixels.dtype.kind == "b":
        return pixels * np.uint8(PEAK)
    whole, deep = pixels.dtype.kind != "f", pixels.dtype.kind == "u" and pixels.dtype.itemsize == 2
    white = float(data_range or (np.iinfo(np.uint16).max if deep else PEAK if whole else 1))
    if pixels.dtype == np.uint8 and white == PEAK:
        return pixels
    low, high = pixels.min(), pixels.max()
    if not 0 <= float(low) <= float(high) <= white:
        kind = f"a picture of {pixels.dtype}" if whole else "a floating-point picture"
        hint = "; data_range states another white" if data_range is None and low >= 0 else ""
        raise MetricError(f"{kind} must lie within 0..{white:g}, not {low:g}..{high:g}{hint}")
    if whole and white == PEAK:
        return pixels.astype(np.uint8)
    return (pixels.astype(np.float64) * PEAK / white).astype(np.float32)


def _array_of(picture: ArrayLike) -> np.ndarray:
    pillow = sys.modules.get("PIL.Image")  # whoever holds an image has imported it
    if pillow and isinstance(picture, pillow.Image):
        picture = _shown(picture, pillow)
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
    if "numpy.ma" in sys.modules and any(
        map(np.ma.is_masked, picture if isinstance(picture, list | tuple) else [picture])
    ):
        raise MetricError("a metric cannot leave masked samples out: crop the picture, or pass picture.filled(value)")
    return pixels


def _shown(image: Any, pillow: Any) -> Any:
    """A Pillow image whose samples are grey or RGB, and not indices or another colour space's, over white."""
    if image.mode in ("1", "F") or image.mode.startswith("I"):
        return image
    mode = "L" if image.mode in ("L", "LA", "La") else "RGB"
    if not image.has_transparency_data:
        return image if image.mode == mode else image.convert(mode)
    layer = image.convert(mode + "A")
    return pillow.composite(layer.convert(mode), pillow.new(mode, image.size, "white"), layer.getchannel("A"))


def grey(pixels: np.ndarray) -> np.ndarray:
    """The luma of a checked picture, as a new C-contiguous float32 array."""
    return (pixels @ LUMA_WEIGHTS if pixels.ndim == 3 else pixels).astype(np.float32, order="C")


def grey_levels(pixels: np.ndarray) -> np.ndarray:
    """The same, rounded to int16."""
    return (pixels if pixels.ndim == 2 and pixels.dtype == np.uint8 else np.rint(grey(pixels))).astype(
        np.int16, order="C"
    )


def bilevel(pixels: np.ndarray) -> np.ndarray:
    """True where a checked picture is not black. It must be white there, or a mask's 1 at any depth, or one hue."""
    brightest = pixels.max(axis=2) if pixels.ndim == 3 else pixels
    marked = brightest > _ROUNDING
    marks = pixels[marked]
    if not marks.size or (marks.min() >= PEAK - 0.5):
        return marked
    if (marks == marks[0]).all() and (marks[0].max() <= 1 + _ROUNDING or np.ptp(marks[0]) > 0):
        return marked
    raise MetricError("this metric takes black-and-white pictures, and this one has other levels: threshold it first")
