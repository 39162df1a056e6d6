"""The other codecs, each at its library's default effort, swept from its smallest file upwards."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import imagecodecs
import numpy as np
import pillow_heif
from PIL import Image

from mtc.compare.peers import save

pillow_heif.register_heif_opener()

AVIF_QUALITIES = (2, 12, 22, 32, 44, 58, 76)
JXL_DISTANCES = (25, 14, 8, 4.5, 2.5, 1.2)
# Pillow's name for the format, its options, and the qualities.
THROUGH_PILLOW: dict[str, tuple[str, dict[str, Any], tuple[int, ...]]] = {
    "jpeg": ("JPEG", {"optimize": True}, (2, 6, 12, 25, 45, 70, 88)),
    "webp": ("WEBP", {}, (0, 6, 25, 55, 80, 92)),
    "heic": ("HEIF", {}, (4, 14, 22, 30, 38, 46, 56)),
    "avif": ("AVIF", {}, AVIF_QUALITIES),
    "avif-444": ("AVIF", {"subsampling": "4:4:4"}, AVIF_QUALITIES),
    "avif-grain": ("AVIF", {"advanced": {"denoise-noise-level": "25"}}, AVIF_QUALITIES),  # film-grain synthesis
}


def sweep(peer: str, pixels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """For each of a peer's settings: its file's size, and the decoded RGB pixels."""
    if peer == "jxl":
        for distance in JXL_DISTANCES:
            data = imagecodecs.jpegxl_encode(pixels, distance=distance)
            yield len(data), imagecodecs.jpegxl_decode(data)
        return
    name, options, qualities = THROUGH_PILLOW[peer]
    for quality in qualities:
        data = save(Image.fromarray(pixels), name, quality=quality, **options)
        yield len(data), np.array(Image.open(io.BytesIO(data)).convert("RGB"))
