"""Pictures to picture files. What a format cannot hold is worked into the pixels, so that the look survives."""

from __future__ import annotations

import io
import os
import zlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from mtc.files import PathLike, is_stream, naming, write_bytes
from mtc.pictures import exif, iptc, jpeg
from mtc.pictures.avif import avif_plugin
from mtc.pictures.colour import to_srgb
from mtc.pictures.metadata import EXIF_FAULTS, descriptive_tags, resolution_of
from mtc.pictures.picture import Picture
from mtc.pictures.png import png_texts
from mtc_bitstream.avif import read_avif
from mtc_bitstream.errors import MTCError

UNLIMITED = 2**31 - 1
TIFF_XMP = 700
MOST_DPI = 65535  # JFIF's
GIF_CLEAR = 255  # the palette entry kept for transparent pixels
GIF_LEAST_OPAQUE = 128  # of alpha


class Format(NamedTuple):
    name: str  # Pillow's
    options: dict[str, Any]
    alpha: bool = False
    profile: bool = False
    grey: bool = True  # it can store one channel, and so a grey profile
    exif: int = 0  # its most bytes; a format that holds any also holds XMP
    side: int = UNLIMITED  # the most pixels across or down


# Run-length deflate packs a filtered photograph nearly as well as the default, in a fraction of the time.
PNG = Format("PNG", {"compress_type": zlib.Z_RLE}, alpha=True, profile=True, exif=UNLIMITED)
JPEG = Format("JPEG", {"quality": 95, "subsampling": "4:4:4"}, profile=True, exif=65500, side=65500)
TIFF = Format("TIFF", {}, alpha=True, profile=True, exif=UNLIMITED)
WEBP = Format("WEBP", {"lossless": True, "exact": True}, True, True, grey=False, exif=UNLIMITED, side=16383)
AVIF = Format("AVIF", {"quality": 90}, alpha=True, profile=True, exif=UNLIMITED, side=32768)
PNM = Format("PPM", {})
FORMATS = {
    ".png": PNG,
    ".jpg": JPEG,
    ".jpeg": JPEG,
    ".webp": WEBP,
    ".tif": TIFF,
    ".tiff": TIFF,
    ".bmp": Format("BMP", {}),
    ".gif": Format("GIF", {}, alpha=True, side=65535),
    ".pnm": PNM,
    ".ppm": PNM._replace(grey=False),
    ".pgm": PNM,
    ".avif": AVIF,
}


def output_format(path: PathLike) -> str:
    """The key in `FORMATS` that a path names: PNG for standard output, or for a device such as /dev/null."""
    extension = os.path.splitext(path)[1].lower()
    if extension in FORMATS:
        return extension
    if is_stream(path) or (os.path.exists(path) and not os.path.isfile(path)):
        return ".png"
    raise MTCError(f"{os.fspath(path)}: the name must end in one of {', '.join(FORMATS)}")


def write_picture(path: PathLike, picture: Picture) -> tuple[str, ...]:
    """Write atomically in the format that the extension names. Return notes on what the format could not hold."""
    extension = output_format(path)
    with naming(path):
        data, notes = format_picture(picture, extension)
    write_bytes(path, data)
    return notes


def flatten(picture: Picture, shade: str = "white") -> Picture:
    """The picture over a page of that shade."""
    if picture.alpha is None:
        return picture
    colour = Image.fromarray(picture.colour)
    page = Image.composite(colour, Image.new(colour.mode, colour.size, shade), Image.fromarray(picture.alpha))
    return replace(picture, colour=np.array(page), alpha=None)


def format_picture(
    picture: Picture, extension: str, coding: dict[str, Any] | None = None
) -> tuple[bytes, tuple[str, ...]]:
    """The bytes of a file of one of `FORMATS`, and notes on what it could not hold. `coding` has Pillow's options."""
    form, label = FORMATS[extension], extension[1:].upper()
    if max(picture.width, picture.height) > form.side:
        raise MTCError(f"{label} cannot hold more than {form.side} pixels a side")
    notes = []
    # Pillow writes grey with alpha to AVIF as RGBA.
    becomes_rgb = picture.colour.ndim == 2 and (not form.grey or (form is AVIF and picture.alpha is not None))
    if picture.icc and (not form.profile or becomes_rgb):
        picture = to_srgb(picture)
        notes.append(f"{label} cannot hold this colour profile, so the colours were converted to sRGB")
    if picture.alpha is not None and not form.alpha:
        picture = flatten(picture)
        notes.append(f"{label} has no transparency, so the picture was laid over white")
    image = Image.fromarray(picture.pixels)
    if becomes_rgb:
        image = image.convert("RGB" if picture.alpha is None else "RGBA")
    elif extension == ".pgm" and image.mode != "L":
        image = image.convert("L")
        notes.append("PGM has no colour, so the picture was made grey")
    elif form.name == "GIF" and image.mode != "L":
        image = _palette_image(picture)
        notes.append("GIF holds 256 colours and no partial transparency")

    if form is AVIF:
        avif_plugin()
    options = (
        form.options | (coding or {}) | {"icc_profile": picture.icc} | _metadata_options(picture, form, label, notes)
    )
    if form is AVIF:
        options["subsampling"] = "4:0:0" if image.mode == "L" else "4:4:4"
    file = io.BytesIO()
    try:
        image.save(file, form.name, **options)
    except (OSError, ValueError, RuntimeError) as error:
        raise MTCError(f"this picture cannot be written as {label} ({error})") from error
    data = file.getvalue()
    if form is AVIF:  # Pillow would write EXIF anew, which breaks maker notes
        data = read_avif(data).with_metadata(picture.exif, picture.xmp).to_bytes()
    elif form is JPEG:
        data = jpeg.with_metadata(data, picture.xmp, _iptc_of(picture))
    return data, tuple(notes)


def _palette_image(picture: Picture) -> Image.Image:
    rgb = Image.fromarray(picture.colour).convert("RGB")
    image = rgb.quantize(256 if picture.alpha is None else GIF_CLEAR)
    if picture.alpha is not None:
        image.putpalette(bytes(image.getpalette() or ()).ljust(3 * 256, b"\0"))
        image.paste(GIF_CLEAR, mask=Image.fromarray(picture.alpha < GIF_LEAST_OPAQUE))
        image.info["transparency"] = GIF_CLEAR
    return image


def _iptc_of(picture: Picture) -> bytes | None:
    return iptc.unwrapped(exif.Directory(picture.exif or b"").value(exif.IPTC))


def _metadata_options(picture: Picture, form: Format, label: str, notes: list[str]) -> dict[str, Any]:
    """What `Image.save` can be trusted with, as the format's writer wants it. It adds notes on what has no place."""
    block, packet, records, dpi = picture.exif, picture.xmp, _iptc_of(picture), resolution_of(picture.exif)
    options: dict[str, Any] = {"dpi": dpi} if dpi and max(dpi) <= MOST_DPI else {}
    if form is JPEG and block and records:  # IPTC has a segment of its own
        block = exif.without_tag(block, exif.IPTC)
        block = block if exif.Directory(block).entries else None
    if block and len(block) > form.exif:
        notes.append(f"{label} cannot hold this EXIF, so it was left out")
    elif block and form is TIFF:
        try:
            parsed = Image.Exif()
            parsed.load(block)
            parsed.tobytes()
            options["tiffinfo"] = descriptive_tags(parsed)
        except EXIF_FAULTS:
            notes.append(f"{label} cannot hold this EXIF, so it was left out")
    elif block and form is not AVIF:
        options["exif"] = exif.PREFIX + block
    if packet and not form.exif:
        notes.append(f"{label} cannot hold this XMP, so it was left out")
    if form is TIFF:
        options.setdefault("tiffinfo", {}).update(
            {tag: v for tag, v in ((TIFF_XMP, packet), (exif.IPTC, records)) if v}
        )
    elif form is WEBP and packet:
        options["xmp"] = packet
    elif form is PNG:
        options["pnginfo"] = png_texts(packet, records)
    return options
