"""What travels with the pixels, and turning a picture upright exactly once.

IPTC and resolution travel as EXIF's own tags for them, which every profile can hold and other programs can read.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
from PIL import Image

from mtc.pictures import exif, xmp
from mtc.pictures.exif import Directory
from mtc.pictures.picture import Picture

UPRIGHT = 1
# For each orientation: swap the axes, then step through rows and columns.
TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
SIDEWAYS = [orientation for orientation, (swap, _, _) in TURNS.items() if swap]
# The tags of a TIFF file that describe the photograph and not its storage: description, make, model, software,
# date, artist and copyright.
DESCRIPTIVE_TAGS = (0x010E, 0x010F, 0x0110, 0x0131, 0x0132, 0x013B, 0x8298)
EXIF_FAULTS = (struct.error, SyntaxError, OSError, ValueError, TypeError, LookupError, AttributeError, OverflowError)
INCH = 2  # a resolution's unit
INCHES = {INCH: 1.0, 3: 2.54}  # what turns dots a unit into dots an inch
USUAL_DPI = (72.0, 72.0)  # what EXIF means by no resolution, and what programs write that know of none
DPI_DENOMINATOR = 1000  # the largest, in EXIF's fractions
DPI_RANGE, DPI_SLACK = (2, 1e6), 0.02  # PNG and BMP count whole dots a metre, so 300 comes as 299.9994
SRGB, ADOBE_RGB = 1, 2  # EXIF's colour spaces; the second is not standard, but some cameras write it
ADOBE_RGB_INDEX = b"R03"  # DCF's way to say the same

Dpi = tuple[float, float]


def descriptive_tags(source: Image.Exif) -> dict[int, object]:
    """The part of EXIF that can move between a TIFF file's own directory and a block of metadata."""
    tags = {tag: source[tag] for tag in DESCRIPTIVE_TAGS if tag in source}
    for tag in (exif.CAMERA, exif.GPS):
        if directory := {key: value for key, value in source.get_ifd(tag).items() if key != exif.INTEROPERABILITY}:
            tags[tag] = directory
    return tags


def raw_profile(text: str) -> bytes:
    """ImageMagick's form of metadata in a PNG: three lines, then hex."""
    return bytes.fromhex(text.split("\n", 3)[3])


def exif_of(image: Image.Image) -> bytes | None:
    stored = image.info.get("exif")
    if not isinstance(stored, bytes):
        with suppress(*EXIF_FAULTS):
            if hasattr(image, "tag_v2"):
                found = Image.Exif()
                found.update(descriptive_tags(image.getexif()))
                stored = found.tobytes() if found else None
            elif text := image.info.get("Raw profile type exif"):
                stored = raw_profile(text)
    return exif.from_stored(stored)


def xmp_of(image: Image.Image) -> bytes | None:
    packet = image.info.get("xmp")
    with suppress(*EXIF_FAULTS):
        packet = packet or raw_profile(image.info["Raw profile type xmp"])
    return xmp_in(packet)


def xmp_in(packet: object) -> bytes | None:
    packet = packet.encode(errors="replace") if isinstance(packet, str) else packet
    return packet if isinstance(packet, bytes) and packet else None


def settle_metadata(picture: Picture, info: Mapping[Any, Any]) -> Picture:
    """Gather what `info` holds beside EXIF and XMP into those, and drop thumbnails and pointers at dropped data."""
    packet, notes = xmp.settle(picture.xmp, info.get("extended_xmp"))
    block = picture.exif and exif.without_thumbnail(picture.exif)
    first, values = Directory(block if block and Directory(block).found else exif.EMPTY), {}
    dpi = _usable(info.get("dpi"))
    if dpi not in (None, USUAL_DPI, resolution_of(block)):
        values = _resolution_values(first, dpi or USUAL_DPI)
    if iptc := info.get("iptc"):
        values[exif.IPTC] = exif.UNDEFINED, iptc
    block = first.with_values(values) if values else block
    if block and picture.icc is None and declares_adobe_rgb(block):  # a profile overruled that, and is gone
        block = Directory(block).child(exif.CAMERA).with_number(exif.COLOUR_SPACE, SRGB)
    return replace(picture, exif=block, xmp=packet, notes=picture.notes + notes)


def declares_adobe_rgb(block: bytes | None) -> bool:
    camera = Directory(block or b"").child(exif.CAMERA)
    index = camera.child(exif.INTEROPERABILITY).value(exif.INTEROPERABILITY_INDEX)
    space = camera.number(exif.COLOUR_SPACE)
    return space == ADOBE_RGB or (space != SRGB and index.startswith(ADOBE_RGB_INDEX))


def resolution_of(block: bytes | None) -> Dpi | None:
    first = Directory(block or b"")
    with suppress(KeyError, ValueError, ZeroDivisionError):
        inches = INCHES[first.number(exif.RESOLUTION_UNIT) or INCH]
        (x, per_x), (y, per_y) = first.numbers(exif.X_RESOLUTION), first.numbers(exif.Y_RESOLUTION)
        return _usable((inches * x / per_x, inches * y / per_y))
    return None


def _usable(dpi: Any) -> Dpi | None:
    with suppress(TypeError, ValueError, ArithmeticError):
        x, y = (float(round(v)) if math.isclose(v, round(v), abs_tol=DPI_SLACK) else v for v in map(float, dpi))
        if DPI_RANGE[0] <= min(x, y) and max(x, y) <= DPI_RANGE[1]:
            return x, y
    return None


def _resolution_values(first: Directory, dpi: Dpi) -> dict[int, tuple[int, bytes]]:
    x, y = (first.pack(exif.RATIONAL, *Fraction(v).limit_denominator(DPI_DENOMINATOR).as_integer_ratio()) for v in dpi)
    return {exif.X_RESOLUTION: x, exif.Y_RESOLUTION: y, exif.RESOLUTION_UNIT: first.pack(exif.SHORT, INCH)}


def with_true_size(picture: Picture) -> Picture:
    """After a turn, a crop or a resize: EXIF's width and height, where it has them, are the picture's."""
    block = picture.exif
    for tag, side in ((exif.PIXELS_ACROSS, picture.width), (exif.PIXELS_DOWN, picture.height)):
        block = block and Directory(block).child(exif.CAMERA).with_number(tag, side)
    return replace(picture, exif=block)


def marked_upright(picture: Picture) -> Picture:
    block = picture.exif and Directory(picture.exif).with_number(exif.ORIENTATION, UPRIGHT)
    return replace(picture, exif=block, xmp=picture.xmp and xmp.ORIENTATION.sub(rb"\g<1>%d" % UPRIGHT, picture.xmp))


def turn_upright(picture: Picture, *, trust_xmp: bool = True, orientation: int | None = None) -> Picture:
    """Apply the orientation that is given, or else EXIF's, or else XMP's; and mark both of those as upright."""
    first = Directory(picture.exif or b"")
    orientation = orientation or first.number(exif.ORIENTATION)
    if orientation is None and trust_xmp and (found := xmp.ORIENTATION.search(picture.xmp or b"")):
        orientation = int(found[2])
    picture = marked_upright(replace(picture, exif=None) if list(first.entries) == [exif.ORIENTATION] else picture)
    if orientation not in TURNS:
        return picture
    swap, rows, columns = TURNS[orientation]

    def turn(plane: np.ndarray) -> np.ndarray:
        return (plane.swapaxes(0, 1) if swap else plane)[::rows, ::columns].copy()

    if swap and picture.exif and (dpi := resolution_of(picture.exif)) and dpi[0] != dpi[1]:
        first = Directory(picture.exif)
        picture = replace(picture, exif=first.with_values(_resolution_values(first, dpi[::-1])))
    alpha = None if picture.alpha is None else turn(picture.alpha)
    return with_true_size(replace(picture, colour=turn(picture.colour), alpha=alpha))
