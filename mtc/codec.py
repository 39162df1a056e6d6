"""Pictures to files and back, in either profile. Each profile's kernels are imported only when it is used."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mtc.picture import Encoded, Picture
from mtc.settings import MAX_PIXELS, Settings
from mtc.stages.parallel import Crew
from mtc_bitstream import container
from mtc_bitstream.errors import MTCError
from mtc_bitstream.geometry import CELL, count

Progress = Callable[[float], None]


def profile_of(data: bytes) -> str | None:
    return "classic" if data.startswith(container.MAGIC) else None


def encode_picture(picture: Picture, settings: Settings, progress: Progress | None = None) -> Encoded:
    from mtc.classic.encoder import encode

    return encode(picture, settings, Crew.hire(settings.threads, progress))


def decode_picture(
    data: bytes, *, max_pixels: int = MAX_PIXELS, threads: int | None = None, progress: Progress | None = None
) -> Picture:
    file = container.parse(data)
    if file.header.width * file.header.height > max_pixels:
        raise MTCError("too large")
    from mtc.classic.decoder import decode

    return decode(file, Crew.hire(threads, progress))


def describe(data: bytes) -> dict[str, Any]:
    header = container.parse(data).header
    return {
        "profile": "classic",
        "width": header.width,
        "height": header.height,
        "channels": header.planes,
        "bytes": len(data),
        "bpp": 8 * len(data) / header.width / header.height,
        "matched_share": header.matched_cells / count(header.width, CELL) / count(header.height, CELL),
    }
