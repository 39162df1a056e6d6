"""A JPEG file's segments: the metadata that Pillow neither reads nor writes, and whether any pixels are missing."""

from __future__ import annotations

import hashlib
import io
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from PIL.JpegImagePlugin import JpegImageFile

from mtc.pictures import iptc, xmp
from mtc_bitstream.errors import MTCError

END, SCAN, JFIF, APP1, APP2, APP13 = 0xD9, 0xDA, 0xE0, 0xE1, 0xE2, 0xED  # markers
FIRST_RESTART, RESTARTS = 0xD0, 8
FRAMES, PROGRESSIVE_FRAMES = (0xC0, 0xC1, 0xC2, 0xC3, 0xC9, 0xCA), (0xC2, 0xCA)
MARKER, RESTART = re.compile(rb"\xff[^\0\1\xd0-\xd8\xff]"), re.compile(rb"\xff[\xd0-\xd7]")
END_MARKER = bytes([0xFF, END])
COEFFICIENTS = 64  # of a block
LOWEST_BIT = 0x0F  # in a scan's last byte: the lowest bit of the coefficients that it brings
MOST_CONTENT = 65533  # bytes of a segment
XMP, EXTENDED_XMP = b"http://ns.adobe.com/xap/1.0/\0", b"http://ns.adobe.com/xmp/extension/\0"
PHOTOSHOP, ISO_GAIN_MAP = b"Photoshop 3.0\0", b"urn:iso:std:iso:ts:21496:-1\0"
GUID_SIZE, EXTENSION_HEADER = 32, len(EXTENDED_XMP) + 40  # the GUID, the whole length and this part's offset
EXTENSION_POINTER = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/" xmpNote:HasExtendedXMP="%b"/>'
    b"</rdf:RDF></x:xmpmeta>"
)
TRAILER_SIGNS = {
    xmp.VIDEO_NOTE: (b"MotionPhoto_Data", b"\0ftypmp4", b"\0ftypiso", b"\0ftypqt", b"ftypmp42", b"ftypisom"),
    xmp.GAIN_MAP_NOTE: (b"hdr-gain-map/1.0/", b"HDRGainMap", b"aux:hdrgainmap", ISO_GAIN_MAP),
}
FILLER = b"\xa5\x5a\xc3\x96" * 8  # coded data that is not the zeros which libjpeg puts for what is missing
NO_END_NOTE = "the JPEG file lacks its end marker, but no pixels"


class Segment(NamedTuple):
    marker: int
    content: bytes
    end: int


def read_segments(data: bytes) -> Iterator[Segment]:
    """Those of the first picture, with its end marker if it has one."""
    at = 2
    while found := MARKER.search(data, at):
        marker, start = found[0][1], found.end()
        at = start if marker == END else start + max(int.from_bytes(data[start : start + 2]), 2)
        yield Segment(marker, data[start + 2 : at], at)
        if marker == END:
            return


def jpeg_info(data: bytes, segments: list[Segment]) -> dict[str, Any]:
    def contents(marker: int, start: bytes) -> list[bytes]:
        return [s.content[len(start) :] for s in segments if s.marker == marker and s.content.startswith(start)]

    trailer = data[segments[-1].end :] if segments else b""
    notes = [note for note, signs in TRAILER_SIGNS.items() if any(sign in trailer for sign in signs)]
    if contents(APP2, ISO_GAIN_MAP):
        notes.append(xmp.GAIN_MAP_NOTE)
    standard = b"".join(contents(APP1, XMP))
    parts = {
        part[GUID_SIZE + 4 : GUID_SIZE + 8]: part
        for part in contents(APP1, EXTENDED_XMP)
        if part[:GUID_SIZE] in standard
    }
    return {
        "extended_xmp": b"".join(parts[offset][GUID_SIZE + 8 :] for offset in sorted(parts)),
        "iptc": iptc.unwrapped(b"".join(contents(APP13, PHOTOSHOP))),
        "notes": tuple(notes),
    }


def with_end(data: bytes, segments: list[Segment]) -> bytes:
    """A file that has no end marker, with one; unless it lacks more."""
    body = data.removesuffix(b"\xff")
    if data.endswith(bytes(len(FILLER))):  # as a broken download leaves it
        body = data.rstrip(b"\0")
        if body.endswith(b"\xff"):  # its zero is stuffing
            body += b"\0"
    if not _scans_are_complete(segments):
        raise MTCError("the JPEG file is cut short: pixels are missing")
    check_last_scan(body, segments)
    return body + END_MARKER


def check_last_scan(body: bytes, segments: list[Segment]) -> None:
    """libjpeg paints what is missing grey, without a word. The scan is whole if more data would change nothing."""
    start = max((segment.end for segment in segments if segment.marker == SCAN), default=0)
    restart = bytes([0xFF, FIRST_RESTART + len(RESTART.findall(body, start)) % RESTARTS])
    endings = (END_MARKER, FILLER + restart + FILLER + END_MARKER)
    if len({JpegImageFile(io.BytesIO(body + ending)).tobytes() for ending in endings}) > 1:
        raise MTCError("the JPEG file is cut short: pixels are missing")


def _scans_are_complete(segments: list[Segment]) -> bool:
    """Whether the scans that have begun bring the last bit of every coefficient of every component."""
    frame = next((segment for segment in segments if segment.marker in FRAMES), Segment(0, b"", 0))
    wanted = {(component, place) for component in frame.content[6::3] for place in range(COEFFICIENTS)}
    for scan in (segment.content for segment in segments if segment.marker == SCAN and len(segment.content) > 5):
        first, last, bits = scan[-3:] if frame.marker in PROGRESSIVE_FRAMES else (0, COEFFICIENTS - 1, 0)
        if not bits & LOWEST_BIT:
            wanted -= {(component, place) for component in scan[1:-3:2] for place in range(first, last + 1)}
    return not wanted


def with_metadata(data: bytes, packet: bytes | None, records: bytes | None) -> bytes:
    """Pillow's file with XMP and IPTC of any length, after its JFIF and EXIF segments."""
    added = []
    if packet and len(XMP + packet) <= MOST_CONTENT:
        added.append((APP1, XMP + packet))
    elif packet:
        packet = re.sub(rb"<\?xpacket[^>]*>", b"", packet).strip()  # an extension has no wrapper
        guid = hashlib.md5(packet, usedforsecurity=False).hexdigest().upper().encode()
        added.append((APP1, XMP + EXTENSION_POINTER % guid))
        header, room = EXTENDED_XMP + guid + len(packet).to_bytes(4), MOST_CONTENT - EXTENSION_HEADER
        added += [(APP1, header + at.to_bytes(4) + packet[at : at + room]) for at in range(0, len(packet), room)]
    resources, room = iptc.wrapped(records) if records else b"", MOST_CONTENT - len(PHOTOSHOP)
    added += [(APP13, PHOTOSHOP + resources[at : at + room]) for at in range(0, len(resources), room)]
    after = next(s.end - len(s.content) - 4 for s in read_segments(data) if s.marker not in (JFIF, APP1))
    segments = (bytes([0xFF, marker]) + (len(content) + 2).to_bytes(2) + content for marker, content in added)
    return b"".join([data[:after], *segments, data[after:]])
