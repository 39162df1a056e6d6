"""EXIF and XMP, and turning a picture upright exactly once."""

from __future__ import annotations

import re
import struct
from contextlib import suppress
from dataclasses import replace

import numpy as np
from PIL import Image

from mtc.picture import Picture

EXIF_PREFIX = b"Exif\0\0"
BYTE_ORDERS = {b"II": "<", b"MM": ">"}
TIFF_MARKS, TIFF_HEADER_SIZE = (b"II*\0", b"MM\0*"), 8
ENTRY_SIZE = 12
ORIENTATION = 0x0112
SHORT, LONG = 3, 4  # TIFF's field types
UPRIGHT = 1
XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)([1-8])""")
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
# date, artist and copyright; and the EXIF and GPS directories.
DESCRIPTIVE_TAGS = (0x010E, 0x010F, 0x0110, 0x0131, 0x0132, 0x013B, 0x8298)
DIRECTORY_TAGS = (0x8769, 0x8825)
INTEROPERABILITY = 0xA005  # an offset, which means nothing outside its file
EXIF_FAULTS = (struct.error, SyntaxError, OSError, ValueError, TypeError, LookupError, AttributeError, OverflowError)


def descriptive_tags(source: Image.Exif) -> dict[int, object]:
    """The part of EXIF that can move between a TIFF file's own directory and a block of metadata."""
    tags = {tag: source[tag] for tag in DESCRIPTIVE_TAGS if tag in source}
    for tag in DIRECTORY_TAGS:
        if directory := {key: value for key, value in source.get_ifd(tag).items() if key != INTEROPERABILITY}:
            tags[tag] = directory
    return tags


def exif_of(image: Image.Image) -> bytes | None:
    exif = image.info.get("exif")
    if not isinstance(exif, bytes):
        exif = b""
        with suppress(*EXIF_FAULTS):
            if hasattr(image, "tag_v2"):
                found = Image.Exif()
                found.update(descriptive_tags(image.getexif()))
                exif = found.tobytes() if found else b""
            elif text := image.info.get("Raw profile type exif"):  # ImageMagick's form: three lines, then hex
                exif = bytes.fromhex(text.split("\n", 3)[3])
    while exif.startswith(EXIF_PREFIX):
        exif = exif.removeprefix(EXIF_PREFIX)
    return exif if exif[:4] in TIFF_MARKS and len(exif) >= TIFF_HEADER_SIZE else None


def xmp_of(image: Image.Image) -> bytes | None:
    xmp = image.info.get("xmp")
    xmp = xmp.encode(errors="replace") if isinstance(xmp, str) else xmp
    return xmp if isinstance(xmp, bytes) and xmp else None


def turn_upright(picture: Picture, *, trust_xmp: bool = True) -> Picture:
    """Apply the orientation in EXIF, or failing that in XMP, and mark both as upright."""
    orientation, exif = _take_orientation(picture.exif) if picture.exif else (None, None)
    xmp = picture.xmp
    if xmp and (found := XMP_ORIENTATION.search(xmp)):
        if orientation is None and trust_xmp:
            orientation = int(found[2])
        xmp = XMP_ORIENTATION.sub(rb"\g<1>%d" % UPRIGHT, xmp)
    if orientation not in TURNS:
        return replace(picture, exif=exif, xmp=xmp)
    swap, rows, columns = TURNS[orientation]

    def turn(plane: np.ndarray) -> np.ndarray:
        return (plane.swapaxes(0, 1) if swap else plane)[::rows, ::columns].copy()

    alpha = None if picture.alpha is None else turn(picture.alpha)
    return replace(picture, colour=turn(picture.colour), alpha=alpha, exif=exif, xmp=xmp)


def _take_orientation(exif: bytes) -> tuple[int | None, bytes | None]:
    """The orientation, and the EXIF without it. It is patched in place, since maker notes break when moved."""
    order = BYTE_ORDERS[exif[:2]]
    with suppress(struct.error):
        (start,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, start)
        end = start + 2 + ENTRY_SIZE * count
        for entry in range(start + 2, end, ENTRY_SIZE):
            tag, kind = struct.unpack_from(order + "HH", exif, entry)
            if tag == ORIENTATION and kind in (SHORT, LONG):
                field = order + ("H" if kind == SHORT else "I")
                (orientation,) = struct.unpack_from(field, exif, entry + 8)
                patched = bytearray(exif)
                struct.pack_into(field, patched, entry + 8, UPRIGHT)
                if orientation in TURNS:
                    patched[end : end + 4] = bytes(4)  # unlink the thumbnail, which would now lie on its side
                return orientation, bytes(patched) if count > 1 else None
    return None, exif
