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
from mtc.picture import Picture
from mtc.pictures.colour import to_srgb
from mtc.pictures.metadata import EXIF_FAULTS, EXIF_PREFIX, descriptive_tags
from mtc_bitstream.errors import MTCError

UNLIMITED = 2**31 - 1
TIFF_XMP = 700
GIF_CLEAR = 255  # the palette entry kept for transparent pixels


class Format(NamedTuple):
    name: str  # Pillow's
    options: dict[str, Any]
    alpha: bool = False
    profile: bool = False
    grey: bool = True  # it can store one channel, and so a grey profile
    metadata: int = 0  # the most bytes of EXIF, and of XMP
    side: int = UNLIMITED  # the most pixels across or down


# Run-length deflate packs a filtered photograph nearly as well as the default, in a fraction of the time.
PNG = Format("PNG", {"compress_type": zlib.Z_RLE}, alpha=True, profile=True, metadata=UNLIMITED)
JPEG = Format("JPEG", {"quality": 95, "subsampling": "4:4:4"}, profile=True, metadata=65500, side=65500)
TIFF = Format("TIFF", {}, alpha=True, profile=True, metadata=UNLIMITED)
WEBP = Format("WEBP", {"lossless": True, "exact": True}, True, True, grey=False, metadata=UNLIMITED, side=16383)
AVIF = Format("AVIF", {"quality": 90}, alpha=True, profile=True, metadata=UNLIMITED, side=32768)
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


def flatten(picture: Picture) -> Picture:
    """The picture over a white page."""
    if picture.alpha is None:
        return picture
    colour = Image.fromarray(picture.colour)
    page = Image.composite(colour, Image.new(colour.mode, colour.size, "white"), Image.fromarray(picture.alpha))
    return replace(picture, colour=np.array(page), alpha=None)


def format_picture(picture: Picture, extension: str) -> tuple[bytes, tuple[str, ...]]:
    """The bytes of a file of one of `FORMATS`, and notes on what it could not hold."""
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

    options = form.options | {"icc_profile": picture.icc}
    if form is AVIF and image.mode != "L":
        options["subsampling"] = "4:4:4"
    for kind, block in (("EXIF", picture.exif), ("XMP", picture.xmp)):
        if block and not (len(block) <= form.metadata and _add_metadata(options, form, kind, block)):
            notes.append(f"{label} cannot hold this {kind}, so it was left out")
    file = io.BytesIO()
    try:
        image.save(file, form.name, **options)
    except (OSError, ValueError, RuntimeError) as error:
        raise MTCError(f"this picture cannot be written as {label} ({error})") from error
    return file.getvalue(), tuple(notes)


def _palette_image(picture: Picture) -> Image.Image:
    rgb = Image.fromarray(picture.colour).convert("RGB")
    image = rgb.quantize(256 if picture.alpha is None else GIF_CLEAR)
    if picture.alpha is not None:
        image.putpalette(bytes(image.getpalette() or ()).ljust(3 * 256, b"\0"))
        image.paste(GIF_CLEAR, mask=Image.fromarray(picture.alpha < 128))
        image.info["transparency"] = GIF_CLEAR
    return image


def _add_metadata(options: dict[str, Any], form: Format, kind: str, block: bytes) -> bool:
    """Add EXIF, then XMP, to the options of `Image.save`, as the format's writer wants it. False if it is unusable."""
    if kind == "XMP" and form is PNG:
        from PIL.PngImagePlugin import PngInfo

        options["pnginfo"] = PngInfo()
        options["pnginfo"].add_itxt("XML:com.adobe.xmp", block)
    elif kind == "XMP" and form is TIFF:
        options.setdefault("tiffinfo", {})[TIFF_XMP] = block
    elif kind == "XMP":
        options["xmp"] = block
    elif form is TIFF or form is AVIF:  # these writers parse it
        try:
            exif = Image.Exif()
            exif.load(block)
            exif.tobytes()
            options |= {"tiffinfo": descriptive_tags(exif)} if form is TIFF else {"exif": EXIF_PREFIX + block}
        except EXIF_FAULTS:
            return False
    else:
        options["exif"] = EXIF_PREFIX + block
    return True
