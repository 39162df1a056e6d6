"""The public function, which checks its arguments before any kernel sees them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mtc.hevc.frames.frame import Frame, chroma_shape
from mtc.hevc.hooks.distortion import Distortion, make_hooks
from mtc.hevc.hooks.qp_offsets import QpOffset, make_qp_map
from mtc.hevc.limits import MID_SAMPLE, MIN_TU_LOG2, check_qp, check_whole
from mtc.hevc.syntax.headers import annex_b_stream
from mtc.settings import MAX_PIXELS
from mtc_jit.progress import unwatched
from mtc_jit.threads import ThreadPool

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from PIL import Image

DEFAULT_QP = 32


@dataclass(frozen=True, eq=False)
class Encoded:
    """A stream, what it decodes to, and what the encoder chose. Every array is uint8."""

    data: bytes = field(repr=False)  # an Annex B stream of one picture
    reconstruction: np.ndarray  # the input's size: the luma plane for grey, else RGB
    planes: tuple[np.ndarray, ...]  # Y, Cb and Cr exactly as a decoder gives them; an odd side is one longer
    modes: np.ndarray  # of each 4x4 block of luma: 0 planar, 1 DC, 2 to 34 angular
    depths: np.ndarray  # of the prediction block over each 4x4 block: 0 for 64x64 to 4 for 4x4


def encode(
    pixels: np.ndarray | Image.Image | Frame,
    *,
    qp: int = DEFAULT_QP,
    metric: str | Distortion = "ssd",
    rough: str | Distortion | None = None,
    full: str | Distortion | None = None,
    qp_offsets: ArrayLike | QpOffset | None = None,
    qp_block: int | None = None,
    max_pixels: int = MAX_PIXELS,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
) -> Encoded:
    """Code a picture as one 8-bit 4:2:0 HEVC intra frame, after Naser, Ricordel and Le Callet (VPQM 2015).

    Args:
        pixels: An array or Pillow image, which is converted to sRGB with any transparency laid over white; or a
            `Frame`, whose samples are not converted.
        qp: The quantisation parameter, from 0 (finest) to 51.
        metric: One of `METRICS` or a `Distortion`, for both hooks.
        rough: Replaces `metric` in the rough choice of modes, where "ssd" means SATD. A `Distortion` of an NxN block
            is multiplied by 255 N^2.
        full: Replaces `metric` in the full decision of mode and split, where the factor is 255^2 N^2.
        qp_offsets: What is added to `qp` in each block: an array with a row for each row of blocks, or a `QpOffset`.
            Offsets are rounded, and the sums are held within 0..51.
        qp_block: The side of those blocks: 64, 32, 16 or 8. An array's shape implies it; a function's default is 16.
        max_pixels: A larger picture is refused.
        progress: Called with the share done, up to 1, after each 64x64 block.
        threads: None means every core. The stream does not depend on it. With a `Distortion` of yours, one is used.

    Raises:
        MTCError: For an unusable picture or option, or a `Distortion` that returns no finite number of 0 or more.
    """
    check_qp(qp)
    check_whole("max_pixels", max_pixels, 1)
    check_whole("threads", 1 if threads is None else threads, 1)
    hooks = make_hooks(metric, rough, full)

    from mtc.hevc.encoder import encode_slice
    from mtc.hevc.frames.colour import to_rgb
    from mtc.hevc.syntax.units import DEPTH, MODE

    frame = _frame_of(pixels, max_pixels)
    height, width = frame.planes[0].shape
    qps = make_qp_map(frame.planes[0], int(qp), qp_offsets, qp_block)
    pool = ThreadPool.create(1 if any(map(callable, (metric, rough, full))) else threads)
    slice_data, picture = encode_slice(frame.planes, qps, hooks, pool, progress or unwatched)

    planes = _output_planes(picture.decoded[: len(frame.planes)], height, width)
    shown = planes[0] if len(frame.planes) == 1 else to_rgb(planes, frame.full_range)
    blocks = np.s_[: -(-height >> MIN_TU_LOG2), : -(-width >> MIN_TU_LOG2)]
    return Encoded(
        data=annex_b_stream(frame, qps, slice_data, srgb=frame is not pixels),
        reconstruction=shown[:height, :width].copy(),
        planes=planes,
        modes=picture.decisions.maps[MODE][blocks].copy(),
        depths=picture.decisions.maps[DEPTH][blocks].copy(),
    )


def _frame_of(pixels: np.ndarray | Image.Image | Frame, max_pixels: int) -> Frame:
    from PIL import Image

    from mtc.hevc.frames.colour import to_frame
    from mtc.pictures import flatten, from_array, from_image, to_srgb
    from mtc.pictures.arrays import check_size

    if isinstance(pixels, Frame):
        height, width = pixels.planes[0].shape
        check_size(width, height, max_pixels)
        return pixels
    if isinstance(pixels, Image.Image):
        picture = from_image(pixels, max_pixels=max_pixels)
    else:
        picture = from_array(pixels, max_pixels=max_pixels)
    return to_frame(flatten(to_srgb(picture)).colour)


def _output_planes(decoded: tuple[np.ndarray, ...], height: int, width: int) -> tuple[np.ndarray, ...]:
    """The conformance window's contents. Grey pictures have neutral chroma."""
    rows, columns = chroma_shape(height, width)
    chroma = [plane[:rows, :columns].copy() for plane in decoded[1:]]
    neutral = (np.full((rows, columns), MID_SAMPLE, np.uint8) for _ in range(2))
    return decoded[0][: 2 * rows, : 2 * columns].copy(), *(chroma or neutral)
