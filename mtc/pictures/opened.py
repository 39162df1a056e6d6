"""Pillow images to pictures. Pillow leaves out much of what a file says, so an opened image's file is read again."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any

from PIL import Image, ImageFile

from mtc.pictures import memory
from mtc.pictures.arrays import check_size
from mtc.pictures.images import Decoded, assemble, info_of, samples_of
from mtc.pictures.picture import Picture
from mtc.pictures.pillow import READ_FAULTS
from mtc.pictures.raw import refuse_raw
from mtc.pictures.read import READERS, decode_file, file_info, format_of, naming_faults, open_as_pillow, open_file
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

EDITABLE = ("icc_profile", "exif", "xmp", "dpi", "transparency")  # of `info`; a caller's own values win
BEYOND_PILLOW = ("cicp", "narrow", "crop", "iptc", "extended_xmp")
FORMAT_ALIASES = {"MPO": "JPEG"}


def from_image(image: Image.Image, *, max_pixels: int = MAX_PIXELS, threads: int | None = None) -> Picture:
    """The image's current frame, upright, with its transparency, colours and metadata."""
    check_size(image.width, image.height, max_pixels)
    data, fresh = _file_of(image), None
    if name := format_of(data):
        refuse_raw(data)
        with suppress(*READ_FAULTS, Image.DecompressionBombError):
            fresh = open_as_pillow(data, name, max_pixels)
    if name is None or fresh is None:
        return assemble(_as_loaded(image, {}))
    edits = {key: image.info.get(key) for key in EDITABLE if repr(image.info.get(key)) != repr(fresh.info.get(key))}
    with naming_faults(name, max_pixels):
        if "transparency" not in edits and _is_untouched(image, fresh):
            decoded = decode_file(data, name, max_pixels, threads)
        else:
            if name == "AVIF" and getattr(image, "tile", None):  # it is yet to be decoded
                open_file(data, name, max_pixels)
            extras = {key: value for key, value in file_info(data, name).items() if key in BEYOND_PILLOW}
            extras |= {"icc_profile": None} if name == "PNG" and "cicp" in extras else {}  # cICP overrules it
            decoded = _as_loaded(image, extras | ({} if image.size == fresh.size else {"crop": None}))
    # A new packet or profile also replaces the rest of the old one.
    stale = {"extended_xmp": None} if "xmp" in edits else {}
    stale |= {"cicp": None} if edits.get("icc_profile") else {}
    return assemble(decoded._replace(info=decoded.info | stale | edits))


def _as_loaded(image: Image.Image, extras: dict[str, Any]) -> Decoded:
    try:
        with memory.decoding(image.width * image.height):
            image.load()
    except MemoryError as error:
        raise MTCError("not enough memory for a picture of this size") from error
    except READ_FAULTS as error:
        raise MTCError(f"the image cannot be loaded: {error}") from error
    return Decoded(samples_of(image), info_of(image) | extras)


def _file_of(image: Image.Image) -> bytes:
    """The file that the image was opened from, if it can still be had and is of the image's format."""
    data, stream, path = b"", getattr(image, "fp", None), getattr(image, "filename", "")
    with suppress(OSError, ValueError):
        if stream is not None and getattr(image, "tile", None):
            position = stream.tell()
            stream.seek(0)
            data = stream.read()
            stream.seek(position)
        elif path and os.path.isfile(path):
            with open(path, "rb") as file:
                data = file.read()
    name = format_of(data)
    return (
        data
        if name and image.format and READERS[name].pillow_name == FORMAT_ALIASES.get(image.format, image.format)
        else b""
    )


def _is_untouched(image: Image.Image, fresh: Image.Image) -> bool:
    """Whether the image still stands for the file's first frame. A loaded one may have been painted on."""
    if ImageFile.LOAD_TRUNCATED_IMAGES or image.tell() or (image.size, image.mode) != (fresh.size, fresh.mode):
        return False
    # Pillow misreads some TIFF files of these modes, so for them a second decoding is worth its time.
    return bool(getattr(image, "tile", None)) or (image.mode in ("F", "I") and image.tobytes() == fresh.tobytes())
