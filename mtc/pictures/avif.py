"""AVIF through Pillow, and what the boxes of an AVIF or a HEIC say that their decoders do not report."""

from __future__ import annotations

import io
import struct
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from types import ModuleType
from typing import IO, Any

from PIL import Image, ImageFile

from mtc.pictures import xmp
from mtc.pictures.arrays import check_size
from mtc.pictures.pillow import setting
from mtc_bitstream import sizes
from mtc_bitstream.avif import Avif, brands_of, read_avif
from mtc_bitstream.errors import MTCError

SEQUENCE = b"avis"
MOST_OVERHANG, USUAL_CELL = 4, 512**2  # a grid's cells may reach past the picture: to twice its sides, or one cell
THREADED_FROM = 1 << 18  # pixels: under this, the AV1 decoder takes longer to start its threads than they save
HIGH_DEPTH, MONOCHROME = 0x40, 0x10  # in the third byte of av1C
# EXIF's orientation for 0 to 3 quarter turns anticlockwise: alone, then with top and bottom swapped, or left and right.
ORIENTATIONS = {None: (1, 8, 3, 6), 0: (4, 5, 2, 7), 1: (2, 7, 4, 5)}


def avif_plugin() -> ModuleType:
    with suppress(ImportError):
        import PIL.AvifImagePlugin as plugin

        if plugin.SUPPORTED:
            return plugin
    raise MTCError("this Pillow was built without AVIF: pip install --force-reinstall --only-binary :all: pillow")


def save_avif(image: Image.Image, file: IO[bytes], **options: Any) -> None:
    """By Pillow's own saver, whatever is registered as "AVIF": that may be a saver which calls this package."""
    if saver := getattr(avif_plugin(), "_save", None):
        image.encoderinfo = options
        saver(image, file, "")
    else:
        image.save(file, "AVIF", **{"advanced": {}} | options)  # with which `register_avif` stands aside


def boxes_of(data: bytes) -> Avif | None:
    """None for a sequence that has only tracks."""
    try:
        return read_avif(data)
    except MTCError:
        if SEQUENCE in brands_of(data):
            return None
        raise


def open_avif(data: bytes, threads: int | None = None, max_pixels: int | None = None) -> ImageFile.ImageFile:
    """The coded picture, neither cropped nor turned, with its EXIF and XMP byte for byte. No pixels are read yet.

    Its sizes are checked against each other, and against `max_pixels` if that is given.
    """
    return open_parsed(data, boxes_of(data), threads, max_pixels)


def open_parsed(data: bytes, boxes: Avif | None, threads: int | None, max_pixels: int | None) -> ImageFile.ImageFile:
    if boxes and SEQUENCE not in boxes.brands:
        return open_still(boxes, threads, max_pixels)
    image = _opened(data, threads)
    _check_limit(image, max(sizes.check_tracks(data), sizes.check_items(boxes) if boxes else 0), max_pixels)
    return image


def open_still(boxes: Avif, threads: int | None = None, max_pixels: int | None = None) -> ImageFile.ImageFile:
    """Pillow is not shown the metadata, because it parses EXIF, warns of its flaws, and may write it anew."""
    decoded, bare = sizes.check_items(boxes), replace(boxes.with_metadata(None, None), trailing=())
    image = _opened(bare.to_bytes(), threads if decoded >= THREADED_FROM else 1)
    _check_limit(image, decoded, max_pixels)
    image.info.pop("exif", None)
    image.info |= {key: block for key, block in (("exif", boxes.exif), ("xmp", boxes.xmp)) if block}
    return image


def _check_limit(image: ImageFile.ImageFile, decoded: int, max_pixels: int | None) -> None:
    if max_pixels is not None:
        check_size(*image.size, max_pixels)
        if decoded > MOST_OVERHANG * max_pixels + USUAL_CELL:
            cause = f"its AV1 frames may hold {decoded:,} pixels, far over the limit of {max_pixels:,}"
            raise MTCError(f"{cause}; --max-pixels or max_pixels raises it")


def _opened(data: bytes, threads: int | None) -> ImageFile.ImageFile:
    plugin = avif_plugin()
    with setting(plugin, "DEFAULT_MAX_THREADS", threads or plugin.DEFAULT_MAX_THREADS):
        image: ImageFile.ImageFile = plugin.AvifImageFile(io.BytesIO(data))
    return image


def box_info(boxes: Avif | None) -> dict[str, Any]:
    """Of either format: the colour code points, and notes on the items that are dropped."""
    if boxes is None:
        return {}
    kinds = [item.kind + (item.find(b"auxC") or b"") for item in boxes.items.values()]
    notes = [xmp.GAIN_MAP_NOTE for kind in kinds if kind == b"tmap" or b"hdrgainmap" in kind]
    notes += [xmp.VIDEO_NOTE for box in boxes.trailing if box.kind == b"mpvd" or b"MotionPhoto_Data" in box.content]
    colour = boxes.picture.find(b"colr", b"nclx") or boxes.coded.find(b"colr", b"nclx") or b""
    return {"notes": tuple(notes)} | ({"cicp": struct.unpack_from(">HH", colour, 4)} if len(colour) >= 8 else {})


def avif_info(boxes: Avif | None) -> dict[str, Any]:
    if boxes is None:
        return {}
    flags = int.from_bytes((boxes.coded.find(b"av1C") or b"")[2:3])
    turns, mirror = (boxes.picture.find(kind) for kind in (b"irot", b"imir"))
    return box_info(boxes) | {
        "deep": bool(flags & HIGH_DEPTH),
        "grey": bool(flags & MONOCHROME),  # Pillow gives grey with alpha as RGBA, and 12.2 gives any grey as RGB
        "crop": _clean_aperture(boxes),
        "turn": ORIENTATIONS[mirror[0] & 1 if mirror else None][turns[0] & 3 if turns else 0],
    }


def _clean_aperture(boxes: Avif) -> tuple[slice, slice] | None:
    """Rows and columns. Its offsets are from the centre. Viewers ignore one that is not whole pixels of the picture."""
    with suppress(struct.error, ZeroDivisionError):
        sides = struct.unpack_from(">2I", boxes.picture.find(b"ispe") or b"", 4)
        fields = struct.unpack_from(">4IiIiI", boxes.picture.find(b"clap") or b"")
        values = [Fraction(*fields[at : at + 2]) for at in range(0, len(fields), 2)]
        spans = []
        for whole, size, offset in zip(sides, values[:2], values[2:], strict=True):
            start = offset + (whole - size) / 2
            if size.denominator > 1 or start.denominator > 2 or not 0 <= start < start + size <= whole:
                return None
            spans.append(slice(int(start), int(start) + int(size)))
        return spans[1], spans[0]
    return None
