"""The codecs that a user would pick instead, through Pillow, each brought as close to a size as it can come."""

from __future__ import annotations

import io
from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from mtc_bitstream.errors import MTCError

JPEG_STEPS = 512
JPEG_SCALES = (26.0, 0.01)  # of the standard tables: from every step at 255 to every step at 1
WEBP_STEPS = 401


class Peer(NamedTuple):
    format: str  # Pillow's name
    steps: int
    options: Callable[[int], dict[str, Any]]  # for each step, from the smallest file to the largest


def save(image: Image.Image, format: str, **options: Any) -> bytes:
    file = io.BytesIO()
    try:
        image.save(file, format, **options)
    except (OSError, ValueError, RuntimeError) as error:
        raise MTCError(f"cannot hold this picture ({error})") from error
    return file.getvalue()


@cache
def _standard_tables() -> np.ndarray:
    """The quantisation tables of JPEG's Annex K, which quality 50 uses unscaled."""
    image: Any = Image.open(io.BytesIO(save(Image.new("RGB", (8, 8)), "JPEG", quality=50)))
    return np.array(list(image.quantization.values()))


def _jpeg_options(step: int) -> dict[str, Any]:
    """The scaling that JPEG's quality does, in finer steps: at low rates whole qualities lie far apart in size."""
    scale = np.geomspace(*JPEG_SCALES, JPEG_STEPS)[step]
    return {"qtables": np.rint(_standard_tables() * scale).clip(1, 255).astype(int).tolist(), "optimize": True}


PEERS = {
    "JPEG": Peer("JPEG", JPEG_STEPS, _jpeg_options),
    "WebP": Peer("WEBP", WEBP_STEPS, lambda step: {"quality": 100 * step / (WEBP_STEPS - 1)}),
    "AVIF": Peer("AVIF", 101, lambda step: {"quality": step}),
}


def ladder(peer: Peer, pixels: np.ndarray) -> Callable[[int], bytes]:
    """A function from a size to the peer's smallest file of at least that size, so that no gap flatters MTC.

    It gives the largest file if none is large enough, and remembers its trials from one size to the next.
    """
    image = Image.fromarray(pixels)

    @cache
    def file_at(step: int) -> bytes:
        return save(image, peer.format, **peer.options(step))

    return lambda size: file_at(bisect_left(range(peer.steps - 1), size, key=lambda step: len(file_at(step))))
