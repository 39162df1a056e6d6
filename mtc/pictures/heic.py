"""HEIC, through libheif, which also crops and turns the picture."""

from __future__ import annotations

import io
from contextlib import suppress

import numpy as np

from mtc.pictures.arrays import check_size, unpremultiplied
from mtc.pictures.avif import box_info
from mtc.pictures.images import Decoded
from mtc.pictures.metadata import UPRIGHT
from mtc.pictures.pillow import setting
from mtc_bitstream.avif import read_avif
from mtc_bitstream.errors import MTCError


def decode_heic(data: bytes, max_pixels: int, threads: int | None) -> Decoded:
    try:
        import pi_heif
    except ImportError as error:
        raise MTCError("reading HEIC needs a library that is missing: pip install pi-heif") from error
    with setting(pi_heif.options, "DECODE_THREADS", threads or pi_heif.options.DECODE_THREADS):
        file = pi_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_size(file.size[0], file.size[1], max_pixels)
    image = file[file.primary_index]
    samples = np.array(image)[:, : image.size[0]]
    info = {key: image.info.get(key) for key in ("icc_profile", "exif", "xmp")} | {"turn": UPRIGHT}
    with suppress(MTCError):  # libheif has found the file good
        info |= box_info(read_avif(data))
    return Decoded(unpremultiplied(samples) if image.premultiplied_alpha else samples, info, len(file))
