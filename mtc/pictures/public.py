"""The metadata that is fit for a public site: rights, credit, caption, keywords, dates, exposure and colour.

Makers keep inventing fields that say where a photograph was taken, or by whose camera, so only known ones are copied.
"""

from __future__ import annotations

from dataclasses import replace

from mtc.pictures import exif, iptc, public_xmp
from mtc.pictures.exif import Directory
from mtc.pictures.picture import Picture

CHILD_TAGS = (exif.CAMERA, exif.INTEROPERABILITY)  # each lies in the one before
FIRST_TAGS = {
    *(0x013B, 0x8298, 0x9C9D),  # artist and copyright, and Windows's author
    *(0x010E, 0x9C9B, 0x9C9E, 0x9C9F),  # description, and Windows's title, keywords and subject
    *(0x0132, 0x010F, 0x0110),  # date, make and model
    *(0x012D, 0x013E, 0x013F, 0x0211, 0x0213, 0x0214),  # colour
    *(exif.ORIENTATION, exif.X_RESOLUTION, exif.Y_RESOLUTION, exif.RESOLUTION_UNIT, exif.IPTC),
}
CAMERA_TAGS = {
    *(0xA436, 0xA437, 0xA438),  # title, photographer and editor
    *(0x9003, 0x9004, 0x9010, 0x9011, 0x9012, 0x9290, 0x9291, 0x9292),  # dates, their zones and their fractions
    *(0x829A, 0x829D, 0x8822, 0x8827, *range(0x8830, 0x8836), 0xA215),  # time, aperture, program and sensitivity
    *range(0x9201, 0x920B),  # shutter, aperture, brightness, bias, distance, metering, light, flash and focal length
    *range(0xA401, 0xA40B),  # rendering, mode, white balance, zoom, 35 mm length, scene, gain and tone
    *(0xA432, 0xA433, 0xA434),  # the lens's range, make and model
    *(exif.COLOUR_SPACE, 0xA500, 0x9101),  # with gamma and the order of components
    *(0x9000, 0xA000, exif.PIXELS_ACROSS, exif.PIXELS_DOWN),  # the versions and the size, which EXIF demands
}
TAGS = (FIRST_TAGS, CAMERA_TAGS, {exif.INTEROPERABILITY_INDEX, 2})  # by directory; the last says Adobe RGB or sRGB
DATASETS = {
    *((1, 0), (1, 90), (2, 0)),  # the versions and the character set
    *((2, number) for number in (80, 85, 110, 115, 116)),  # byline and its title, credit, source and copyright
    *((2, number) for number in (5, 105, 120, 122, 25)),  # title, headline, caption and its writer, and keywords
    *((2, number) for number in (55, 60, 62, 63)),  # dates and times
}


def made_public(picture: Picture) -> Picture:
    """What cannot be read cannot be known to be safe, and goes too."""
    return replace(picture, exif=_public_exif(picture.exif), xmp=public_xmp.public_part(picture.xmp))


def is_public(block: bytes | None, packet: bytes | None) -> bool:
    """Whether this EXIF and this XMP are just as `made_public` leaves them."""
    return (_public_exif(block), public_xmp.public_part(packet)) == (block, packet)


def _public_exif(block: bytes | None) -> bytes | None:
    first = Directory(block or b"")
    header = first.block[: exif.FIRST_LINK] + exif.HEADER_SIZE.to_bytes(4, first.order)
    return header + _rewritten(first, exif.HEADER_SIZE, 0) if _kept(first, 0) else None


def _rewritten(directory: Directory, start: int, depth: int) -> bytes:
    """A directory and its values, to lie at `start`. Copying what stays leaves behind bytes that no tag points to."""
    tags = _kept(directory, depth)
    values_at = start + 2 + exif.ENTRY_SIZE * len(tags) + 4
    table, values = len(tags).to_bytes(2, directory.order), b""
    for tag in tags:
        kind, value = directory.entries[tag].kind, directory.value(tag)
        if tag == exif.IPTC:
            kept = (each.stored for each in iptc.datasets(value) if each.tag in DATASETS)
            kind, value = exif.UNDEFINED, b"".join(kept)
        field = (values_at + len(values)).to_bytes(4, directory.order)
        if tag in CHILD_TAGS:
            values += _rewritten(directory.child(tag), values_at + len(values), depth + 1)
            kind, value = exif.LONG, field
        elif len(value) > exif.INLINE:
            values += value + bytes(len(value) % 2)
        else:
            field = value.ljust(exif.INLINE, b"\0")
        count = len(value) // exif.TYPE_SIZES[kind]
        table += directory.pack(exif.SHORT, tag, kind)[1] + count.to_bytes(4, directory.order) + field
    return table + bytes(4) + values


def _kept(directory: Directory, depth: int) -> list[int]:
    def stays(tag: int, entry: exif.Entry) -> bool:
        if tag in CHILD_TAGS[depth : depth + 1]:
            return bool(_kept(directory.child(tag), depth + 1))
        readable = entry.kind in exif.TYPE_SIZES and entry.kind != exif.DIRECTORY and entry.end <= len(directory.block)
        return readable and tag in TAGS[depth]

    return sorted(tag for tag, entry in directory.entries.items() if stays(tag, entry))
