"""The public function, which checks its arguments before any kernel sees them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from mtc.settings import MAX_PIXELS, check_number
from mtc_bitstream.errors import MTCError

from .headers import annex_b_stream
from .limits import MAX_QP, MID_SAMPLE, MIN_TU_LOG2

if TYPE_CHECKING:
    from PIL import Image

METRICS = ("ssd", "stsim", "lri", "hybrid")
DEFAULT_QP = 32

Distortion: TypeAlias = Callable[[np.ndarray, np.ndarray], float]
"""From an original block and a candidate, both square float64 luma in 0..255, to 0 for alike and 1 for unlike."""


@dataclass(frozen=True, eq=False)
class Encoded:
    """A stream, what it decodes to, and what the encoder chose. Every array is uint8."""

    data: bytes = field(repr=False)  # an Annex B stream of one picture
    reconstruction: np.ndarray  # the input's size: the luma plane for grey, else RGB
    planes: tuple[np.ndarray, ...]  # Y, Cb and Cr exactly as a decoder gives them; an odd side is one longer
    modes: np.ndarray  # of each 4x4 block of luma: 0 planar, 1 DC, 2 to 34 angular
    depths: np.ndarray  # of the prediction block over each 4x4 block: 0 for 64x64 to 4 for 4x4


def encode(
    pixels: np.ndarray | Image.Image,
    *,
    qp: int = DEFAULT_QP,
    metric: str | Distortion = "ssd",
    rough: str | Distortion | None = None,
    full: str | Distortion | None = None,
    max_pixels: int = MAX_PIXELS,
    progress: Callable[[float], None] | None = None,
) -> Encoded:
    """Code a picture as one 8-bit 4:2:0 HEVC intra frame, after Naser, Ricordel and Le Callet (VPQM 2015).

    Args:
        pixels: An array or Pillow image. It is converted to sRGB, and any transparency is laid over white.
        qp: The quantisation parameter, from 0 (finest) to 51.
        metric: One of `METRICS` or a `Distortion`, for both hooks.
        rough: Replaces `metric` in the rough choice of modes, where "ssd" means SATD. A `Distortion` of an NxN block
            is multiplied by 255 N^2.
        full: Replaces `metric` in the full decision of mode and split, where the factor is 255^2 N^2.
        max_pixels: A larger picture is refused.
        progress: Called with the share done, up to 1, after each 64x64 block.

    Raises:
        MTCError: For an unusable picture or option, or a `Distortion` that returns no finite number of 0 or more.
    """
    check_qp(qp)
    _check_whole("max_pixels", max_pixels, 1)
    for name, choice in (("metric", metric), ("rough", rough), ("full", full)):
        known = callable(choice) or (isinstance(choice, str) and choice in METRICS)
        if not known and (choice is not None or name == "metric"):
            raise MTCError(f"{name} must be a function or one of {', '.join(METRICS)}, not {choice!r}")

    from PIL import Image

    from mtc.pictures import flatten, from_array, from_image, to_srgb

    from .colour import to_planes, to_rgb
    from .encoder import encode_slice
    from .hooks import make_hooks

    if isinstance(pixels, Image.Image):
        picture = from_image(pixels, max_pixels=max_pixels)
    else:
        picture = from_array(pixels, max_pixels=max_pixels)
    picture = flatten(to_srgb(picture))
    height, width = picture.height, picture.width
    hooks = make_hooks(metric if rough is None else rough, metric if full is None else full)
    slice_data, search = encode_slice(to_planes(picture.colour), int(qp), hooks, progress)

    planes = _output_planes(search.decoded, height, width)
    shown = planes[0] if picture.colour.ndim == 2 else to_rgb(planes)
    blocks = np.s_[: -(-height >> MIN_TU_LOG2), : -(-width >> MIN_TU_LOG2)]
    return Encoded(
        data=annex_b_stream(width, height, int(qp), slice_data),
        reconstruction=shown[:height, :width].copy(),
        planes=planes,
        modes=search.modes[blocks].copy(),
        depths=search.depths[blocks].copy(),
    )


def check_qp(qp: int) -> None:
    _check_whole("qp", qp, 0, MAX_QP)


def _check_whole(name: str, value: object, *limits: int) -> None:
    if value is None:
        raise MTCError(f"{name} must be a whole number, not None")
    check_number(name, value, *limits, whole=True)


def _output_planes(decoded: tuple[np.ndarray, ...], height: int, width: int) -> tuple[np.ndarray, ...]:
    """The conformance window's contents. Grey pictures have neutral chroma."""
    rows, columns = (height + 1) // 2, (width + 1) // 2
    chroma = [plane[:rows, :columns].copy() for plane in decoded[1:]]
    neutral = (np.full((rows, columns), MID_SAMPLE, np.uint8) for _ in range(2))
    return decoded[0][: 2 * rows, : 2 * columns].copy(), *(chroma or neutral)
