"""Removing from a picture's metadata where it was taken."""

from __future__ import annotations

import re
from dataclasses import replace

from mtc.pictures import exif, iptc, xmp
from mtc.pictures.exif import Directory
from mtc.pictures.picture import Picture

# Beside GPS, what may hold a place in a form that is not read here: a maker note, further pictures' directories,
# a copy of XMP, Photoshop's resources and DNG's private data.
PLACE_TAGS = (exif.GPS, exif.MAKER_NOTE, 0x014A, 0x02BC, 0x8649, 0xC634)
CHILD_TAGS = (exif.CAMERA, exif.INTEROPERABILITY)  # each lies in the one before
# The code and name of the content's location; city, sublocation and province; and the country's code and name
PLACE_DATASETS = {(2, number) for number in (26, 27, 90, 92, 95, 100, 101)}
# In any namespace, since every maker of drones has its own. CiAdr is the photographer's address.
PLACE_PROPERTY = re.compile(
    r"gps|latitude|longt?itude|altitude|location|:(geo(?!metr)|ciadr|country|(city|(province)?state|coverage|lat|lon)$)",
    re.IGNORECASE,
)


def without_location(picture: Picture) -> Picture:
    """Without coordinates and named places in EXIF, XMP and IPTC. What cannot be read cannot be cleared, and goes."""
    first = Directory(picture.exif or b"")
    header = first.block[: exif.FIRST_LINK] + exif.HEADER_SIZE.to_bytes(4, first.order)
    block = header + _rewritten(first, exif.HEADER_SIZE, CHILD_TAGS) if first.found else None
    return replace(picture, exif=block, xmp=picture.xmp and xmp.without(picture.xmp, PLACE_PROPERTY.search))


def _rewritten(directory: Directory, start: int, children: tuple[int, ...]) -> bytes:
    """A directory and its values, to lie at `start`. Copying what stays leaves behind bytes that no tag points to."""
    tags = [tag for tag in sorted(directory.entries) if _stays(directory, tag, children)]
    values_at = start + 2 + exif.ENTRY_SIZE * len(tags) + 4
    table, values = len(tags).to_bytes(2, directory.order), b""
    for tag in tags:
        kind, value = directory.entries[tag].kind, directory.value(tag)
        if tag == exif.IPTC:
            kept = (each.stored for each in iptc.datasets(value) if each.tag not in PLACE_DATASETS)
            kind, value = exif.UNDEFINED, b"".join(kept)
        field = (values_at + len(values)).to_bytes(4, directory.order)
        if tag in CHILD_TAGS:
            values += _rewritten(directory.child(tag), values_at + len(values), children[1:])
            kind, value = exif.LONG, field
        elif len(value) > exif.INLINE:
            values += value + bytes(len(value) % 2)
        else:
            field = value.ljust(exif.INLINE, b"\0")
        count = len(value) // exif.TYPE_SIZES[kind]
        table += directory.pack(exif.SHORT, tag, kind)[1] + count.to_bytes(4, directory.order) + field
    return table + bytes(4) + values


def _stays(directory: Directory, tag: int, children: tuple[int, ...]) -> bool:
    if tag in CHILD_TAGS:
        return tag in children[:1] and directory.child(tag).found
    entry = directory.entries[tag]
    readable = entry.kind in exif.TYPE_SIZES and entry.kind != exif.DIRECTORY and entry.end <= len(directory.block)
    return readable and tag not in PLACE_TAGS
