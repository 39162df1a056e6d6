"""HEIC, through libheif, which also crops and turns the picture."""

from __future__ import annotations

import io

import numpy as np

from mtc.pictures import memory
from mtc.pictures.arrays import check_size, unpremultiplied
from mtc.pictures.avif import box_info
from mtc.pictures.images import Decoded
from mtc.pictures.metadata import UPRIGHT
from mtc.pictures.pillow import setting
from mtc_bitstream.avif import MIME, Avif, read_avif
from mtc_bitstream.errors import MTCError


def decode_heic(data: bytes, max_pixels: int, threads: int | None) -> Decoded:
    try:
        import pillow_heif
    except ImportError as error:
        raise MTCError("reading HEIC needs a library that is missing: pip install pillow-heif") from error
    boxes = _checked_boxes(data)
    with setting(pillow_heif.options, "DECODE_THREADS", threads or pillow_heif.options.DECODE_THREADS):
        file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False)
    check_size(file.size[0], file.size[1], max_pixels)
    image = file[file.primary_index]
    with memory.decoding(file.size[0] * file.size[1]):
        samples = np.array(image)[:, : image.size[0]]
    info = {key: image.info.get(key) for key in ("icc_profile", "exif", "xmp")} | {"turn": UPRIGHT} | box_info(boxes)
    return Decoded(unpremultiplied(samples) if image.premultiplied_alpha else samples, info, len(file))


def _checked_boxes(data: bytes) -> Avif:
    """pillow-heif ends the process on a type that is not text. A `ValueError` is reported as damage to a HEIC file."""
    try:
        boxes = read_avif(data)
    except MTCError as error:
        raise ValueError("its boxes cannot be read") from error
    for item in boxes.items.values():
        auxiliary = (item.find(b"auxC") or b"")[4:].partition(b"\0")[0]
        if not (item.kind + auxiliary + (item.content_type if item.kind == MIME else b"")).isascii():
            raise ValueError("an item's type is not text")
    return boxes
