"""Reading and editing EXIF's directories. Nothing is moved that may point into the block, as maker notes do.

A block runs from its TIFF header on. A broken one has no tags, and is passed on as it is.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping
from contextlib import suppress
from typing import Literal, NamedTuple

PREFIX = b"Exif\0\0"
MARKS, HEADER_SIZE = (b"II*\0", b"MM\0*"), 8
EMPTY = b"MM\0*\0\0\0\x08" + bytes(6)
ENTRY_SIZE, VALUE_AT, INLINE = 12, 8, 4  # bytes: of an entry, before its value or offset, and of that
FIRST_LINK = 4  # where the header holds the first directory's offset
SHORT, LONG, RATIONAL, UNDEFINED, DIRECTORY = 3, 4, 5, 7, 13  # field types
TYPE_SIZES = {1: 1, 2: 1, SHORT: 2, LONG: 4, RATIONAL: 8, 6: 1, UNDEFINED: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4}

ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT, IPTC = 0x0112, 0x011A, 0x011B, 0x0128, 0x83BB
CAMERA, GPS, INTEROPERABILITY = 0x8769, 0x8825, 0xA005  # the offsets of further directories
MAKER_NOTE, COLOUR_SPACE, PIXELS_ACROSS, PIXELS_DOWN, INTEROPERABILITY_INDEX = 0x927C, 0xA001, 0xA002, 0xA003, 1
THUMBNAIL_PARTS = ((0x0201, 0x0202), (0x0111, 0x0117))  # the tags of offsets and lengths: of a JPEG, and of strips
# Maker notes that begin so count their offsets from their own start.
MOVABLE_NOTES = (b"Apple iOS\0", b"Nikon\0\2", b"FUJIFILM", b"OLYMPUS\0", b"OM SYSTEM\0", b"PENTAX \0")


class Entry(NamedTuple):
    at: int
    kind: int
    start: int  # of its value
    end: int


class Directory:
    """The one whose offset is held at `link`."""

    def __init__(self, block: bytes, link: int | None = FIRST_LINK) -> None:
        self.block, self.link = block, link
        self.order: Literal["little", "big"] = "little" if block.startswith(b"II") else "big"
        self.start = 0 if link is None else self._unsigned(link, 4)
        self.next_link = self.start + 2 + ENTRY_SIZE * self._unsigned(self.start, 2)
        self.found = self.start >= HEADER_SIZE and self.next_link <= len(block)
        self.entries: dict[int, Entry] = {}
        for at in range(self.start + 2, self.next_link if self.found else 0, ENTRY_SIZE):
            kind = self._unsigned(at + 2, 2)
            size = TYPE_SIZES.get(kind, 0) * self._unsigned(at + 4, 4)
            start = at + VALUE_AT if size <= INLINE else self._unsigned(at + VALUE_AT, 4)
            self.entries.setdefault(self._unsigned(at, 2), Entry(at, kind, start, start + size))

    def _unsigned(self, at: int, size: int) -> int:
        return int.from_bytes(self.block[at : at + size], self.order)

    def child(self, tag: int) -> Directory:
        return Directory(self.block, self.entries[tag].start if tag in self.entries else None)

    def next(self) -> Directory:
        return Directory(self.block, self.next_link if self.found else None)

    def value(self, tag: int) -> bytes:
        return self.block[self.entries[tag].start : self.entries[tag].end] if tag in self.entries else b""

    def numbers(self, tag: int) -> list[int]:
        """A rational gives two."""
        size = {SHORT: 2, LONG: 4, RATIONAL: 4, DIRECTORY: 4}.get(self.entries[tag].kind) if tag in self.entries else 0
        value = self.value(tag)
        return [int.from_bytes(value[at : at + size], self.order) for at in range(0, len(value), size)] if size else []

    def number(self, tag: int) -> int | None:
        return next(iter(self.numbers(tag)), None)

    def pack(self, kind: int, *numbers: int) -> tuple[int, bytes]:
        return kind, b"".join(number.to_bytes(min(TYPE_SIZES[kind], 4), self.order) for number in numbers)

    def with_number(self, tag: int, number: int) -> bytes:
        """The block, with the number that a tag holds changed. A tag that is not there stays away."""
        with suppress(OverflowError):
            if len(self.numbers(tag)) == 1:
                return self.with_values({tag: self.pack(self.entries[tag].kind, number)})
        return self.block

    def with_values(self, values: Mapping[int, tuple[int, bytes]]) -> bytes:
        """The block, with these types and values. If they do not fit in place, the directory moves to its end."""
        if not self.found or self.link is None:
            return self.block
        block, added = bytearray(self.block), {}
        for tag, (kind, value) in values.items():
            entry = self.entries.get(tag)
            if entry and entry.kind == kind and entry.end - entry.start == len(value) == len(self.value(tag)):
                block[entry.start : entry.end] = value
            else:
                added[tag] = kind, value
        if not added:
            return bytes(block)
        rows = {tag: bytes(block[entry.at : entry.at + ENTRY_SIZE]) for tag, entry in self.entries.items()}
        following = block[self.next_link : self.next_link + 4].ljust(4, b"\0")
        block = block[:HEADER_SIZE] if self.block == EMPTY else block + bytes(len(block) % 2)
        block[self.link : self.link + 4] = len(block).to_bytes(4, self.order)
        start, tail = len(block) + 2 + ENTRY_SIZE * len(rows | added) + 4, b""
        layout = "<HHI4s" if self.order == "little" else ">HHI4s"
        for tag, (kind, value) in added.items():
            field = value if len(value) <= INLINE else (start + len(tail)).to_bytes(4, self.order)
            tail += value + bytes(len(value) % 2) if len(value) > INLINE else b""
            rows[tag] = struct.pack(layout, tag, kind, len(value) // TYPE_SIZES[kind], field)
        table = b"".join(rows[tag] for tag in sorted(rows))
        return bytes(block + len(rows).to_bytes(2, self.order) + table + following + tail)


def from_stored(stored: object) -> bytes | None:
    """The block in what a file or Pillow holds, if there is one."""
    block = stored if isinstance(stored, bytes) else b""
    while block.startswith(PREFIX):
        block = block.removeprefix(PREFIX)
    return block if block[:4] in MARKS and len(block) >= HEADER_SIZE else None


def without_tag(block: bytes, tag: int) -> bytes:
    """Of the first directory."""
    first = Directory(block)
    if tag not in first.entries:
        return block
    entry, end = first.entries[tag], first.next_link + 4
    count = (first.next_link - first.start) // ENTRY_SIZE - 1
    table = block[first.start + 2 : entry.at] + block[entry.at + ENTRY_SIZE : end] + bytes(ENTRY_SIZE)
    block = block[: first.start] + count.to_bytes(2, first.order) + table + block[end:]
    return _without_spans(block, [(entry.start, entry.end)] if entry.end - entry.start > INLINE else [])


def without_thumbnail(block: bytes) -> bytes:
    first = Directory(block)
    second = first.next()
    if not second.found:
        return block
    spans = [(second.start, second.next_link + 4), *((entry.start, entry.end) for entry in second.entries.values())]
    for offsets, lengths in THUMBNAIL_PARTS:
        parts = zip(second.numbers(offsets), second.numbers(lengths), strict=False)
        spans += [(start, start + length) for start, length in parts]
    return _without_spans(block[: first.next_link] + bytes(4) + block[first.next_link + 4 :], spans)


def _without_spans(block: bytes, spans: list[tuple[int, int]]) -> bytes:
    """Cut out bytes that nothing uses any more, or blank them where a maker note after them must stay in place."""
    first = Directory(block)
    camera = first.child(CAMERA)
    directories = [each for each in (first, camera, first.child(GPS), camera.child(INTEROPERABILITY)) if each.found]
    entries = [entry for each in directories for entry in each.entries.values() if entry.end - entry.start > INLINE]
    unused = bytearray(len(block))
    used = [(0, HEADER_SIZE), *((each.start, each.next_link + 4) for each in directories), *(e[2:] for e in entries)]
    for mark, marked in ((b"\1", spans), (b"\0", used)):  # a wrong length must not cost another tag its value
        for start, end in marked:
            unused[start:end] = mark * len(range(len(block))[start:end])
    links = {each.link for each in directories} | {entry.at + VALUE_AT for entry in entries}
    pinned = MAKER_NOTE in camera.entries and not camera.value(MAKER_NOTE).startswith(MOVABLE_NOTES)
    edited, cuts, end = bytearray(block), [], 0
    while (start := unused.find(1, end)) >= 0:
        end = found if (found := unused.find(0, start)) >= 0 else len(block)
        edited[start:end] = bytes(end - start)
        cuts.append((start, start + (end - start) // 2 * 2))  # offsets stay even
    kept = max(len(edited.rstrip(b"\0")), *(end for _, end in used))
    if pinned:
        return bytes(edited[:kept])
    for link in filter(None, links):
        offset = int.from_bytes(block[link : link + 4], first.order)
        offset -= sum(end - start for start, end in cuts if end <= offset)
        edited[link : link + 4] = offset.to_bytes(4, first.order)
    del edited[kept:]
    for start, end in reversed(cuts):
        del edited[start:end]
    return bytes(edited)
