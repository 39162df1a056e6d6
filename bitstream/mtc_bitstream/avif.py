"""The one reader and writer of AVIF's boxes (ISO/IEC 14496-12 and 23008-12). The reader takes HEIC too.

A file is read into its items, each with its data and properties, and written from them with every offset made anew.
"""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mtc_bitstream.fields import Fields, damaged

BOX_HEADER = 8  # bytes: a size and a type
LONGEST_FTYP = 1024  # bytes that are looked at for brands
LARGE_SIZE, TO_THE_END = 1, 0  # sizes that stand for something else
IN_FILE, IN_IDAT = 0, 1  # construction methods: what an extent's offset counts from
MOST_SIDE, MOST_PIXELS = 32768, 16384**2  # what libavif's readers open
MOST_NUMBER = 0xFFFF  # of an item that is written
EXIF, MIME, XMP_TYPE = b"Exif", b"mime", b"application/rdf+xml"
ALPHA_TYPES = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0", b"urn:mpeg:hevc:2015:auxid:1\0")
# AVIF's baseline and advanced profiles: the highest AV1 profile and level (5.1 and 6.0) that each brand allows
PROFILE_BRANDS = {b"MA1B": (0, 13), b"MA1A": (1, 16)}


class Box(NamedTuple):
    kind: bytes
    content: bytes

    def to_bytes(self) -> bytes:
        return (BOX_HEADER + len(self.content)).to_bytes(4) + self.kind + self.content


class Property(NamedTuple):
    kind: bytes
    content: bytes
    essential: bool = False  # a reader that does not know it must refuse the item


@dataclass(frozen=True)
class Item:
    kind: bytes  # such as av01, grid, Exif or mime
    data: bytes
    properties: tuple[Property, ...] = ()
    references: dict[bytes, tuple[int, ...]] = field(default_factory=dict)  # to other items' numbers, by kind
    content_type: bytes = b""  # of a mime item
    hidden: bool = False

    @property
    def is_xmp(self) -> bool:
        return self.kind == MIME and self.content_type == XMP_TYPE

    @property
    def is_alpha(self) -> bool:
        return (self.find(b"auxC") or b"")[4:].startswith(ALPHA_TYPES)

    def find(self, kind: bytes, start: bytes = b"") -> bytes | None:
        """The content of the first property of that kind that begins so."""
        return next((p.content for p in self.properties if p.kind == kind and p.content.startswith(start)), None)


@dataclass(frozen=True)
class Avif:
    brands: tuple[bytes, ...]  # the major one, then the compatible ones
    items: dict[int, Item]  # by number
    primary: int
    trailing: tuple[Box, ...] = ()  # the top-level boxes other than ftyp, meta and mdat

    @property
    def picture(self) -> Item:
        return self.items[self.primary]

    @property
    def coded(self) -> Item:
        """The picture's item or, where that is a grid, its first cell's."""
        cells = self.picture.references.get(b"dimg")
        return self.items.get(cells[0], self.picture) if cells else self.picture

    @property
    def alpha(self) -> Item | None:
        planes = (item for item in self.items.values() if self.primary in item.references.get(b"auxl", ()))
        return next((item for item in planes if item.is_alpha), None)

    @property
    def exif(self) -> bytes | None:
        return next((exif_in(item.data) for item in self._describing() if item.kind == EXIF), None)

    @property
    def xmp(self) -> bytes | None:
        return next((item.data for item in self._describing() if item.is_xmp), None)

    def _describing(self) -> Iterator[Item]:
        """Not those of another item, such as a gain map."""
        return (item for item in self.items.values() if self.primary in item.references.get(b"cdsc", (self.primary,)))

    def with_picture(self, data: bytes) -> Avif:
        return replace(self, items=self.items | {self.primary: replace(self.picture, data=data)})

    def with_metadata(self, exif: bytes | None, xmp: bytes | None) -> Avif:
        """The same file with this EXIF, from its TIFF header on, and this XMP, byte for byte, in place of its own."""
        items = {number: item for number, item in self.items.items() if item.kind != EXIF and not item.is_xmp}
        items[self.primary] = self.picture
        describes: dict[bytes, tuple[int, ...]] = {b"cdsc": (self.primary,)}
        if exif:  # the four bytes are the TIFF header's offset
            items[max(items) + 1] = Item(EXIF, bytes(4) + exif, references=describes)
        if xmp:
            items[max(items) + 1] = Item(MIME, xmp, references=describes, content_type=XMP_TYPE)
        return replace(self, items=items)

    def _earns(self, brand: bytes) -> bool:
        """libavif claims a profile by the chroma alone, whatever the picture's size."""
        if brand not in PROFILE_BRANDS:
            return True
        most_profile, most_level = PROFILE_BRANDS[brand]
        coded = (divmod(av1c[1], 32) for item in self.items.values() if (av1c := item.find(b"av1C") or b"")[1:])
        return all(profile <= most_profile and level <= most_level for profile, level in coded)

    def to_bytes(self) -> bytes:
        """For still pictures only: the offsets in a sequence's tracks would go stale."""
        compatible = b"".join(brand for brand in self.brands[1:] if self._earns(brand))
        ftyp = Box(b"ftyp", self.brands[0] + bytes(4) + compatible).to_bytes()
        # Metadata and alpha come first, so that a picture can be shown rightly while it still loads.
        avif = _with_short_numbers(self)
        order = sorted(avif.items, key=lambda number: (number == avif.primary, -number))
        mdat = Box(b"mdat", b"".join(avif.items[number].data for number in order))
        return ftyp + _write_meta(avif, order, len(ftyp)) + _joined((mdat, *self.trailing))


def exif_in(content: bytes) -> bytes | None:
    """EXIF from its TIFF header on, from an item's data or JPEG XL's box. Some writers leave out its offset."""
    return (content if content[:2] in (b"II", b"MM") else content[4 + int.from_bytes(content[:4]) :]) or None


def brands_of(data: bytes) -> tuple[bytes, ...]:
    """The major brand and the compatible ones, from as much of a file as is given; none if it has no `ftyp`."""
    content = data[BOX_HEADER : min(int.from_bytes(data[:4]), LONGEST_FTYP)] if data[4:BOX_HEADER] == b"ftyp" else b""
    return tuple(content[at : at + 4] for at in range(0, len(content) - 3, 4) if at != 4)


def read_boxes(data: bytes) -> Iterator[Box]:
    """The boxes that lie side by side in `data`. Too few bytes for another are padding."""
    at = 0
    while (start := at + BOX_HEADER) <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        if size == LARGE_SIZE:
            size, start = Fields(data[start : start + 8]).unsigned(8), start + 8
        at = len(data) if size == TO_THE_END else at + size
        if not start <= at <= len(data):
            raise damaged("a box is cut short")
        yield Box(kind, data[start:at])


def read_avif(data: bytes) -> Avif:
    """Raises `MTCError` unless the file has a primary item, and all its items' data."""
    top: list[Box] = []
    try:
        top.extend(read_boxes(data))
    except ValueError:  # other programs append bytes that are no box; a cut in the picture shows in its extents
        if not any(box.kind == b"meta" for box in top):
            raise
    brands, meta = brands_of(data), dict(read_boxes(dict(top).get(b"meta", b"")[4:]))
    if not brands or not {b"pitm", b"iinf", b"iloc"} <= meta.keys():
        raise damaged("its boxes describe no picture")
    version, _, fields = _full_box(meta[b"pitm"])
    primary = fields.unsigned(4 if version else 2)
    contents = dict(_read_locations(meta[b"iloc"], {IN_FILE: data, IN_IDAT: meta.get(b"idat", b"")}))
    properties, references = _read_properties(meta.get(b"iprp", b"")), _read_references(meta.get(b"iref", bytes(4)))
    items = {
        number: replace(
            item, data=contents.get(number, b""), properties=properties.get(number, ()), references=references[number]
        )
        for number, item in _read_entries(meta[b"iinf"])
    }
    if primary not in items:
        raise damaged("its primary item is missing")
    return Avif(brands, items, primary, tuple(box for box in top if box.kind not in (b"ftyp", b"meta", b"mdat")))


def _full_box(content: bytes) -> tuple[int, int, Fields]:
    """The version, the flags and the fields after them."""
    fields = Fields(content)
    return fields.unsigned(1), fields.unsigned(3), fields


def _read_entries(iinf: bytes) -> Iterator[tuple[int, Item]]:
    version, _, fields = _full_box(iinf)
    fields.take(4 if version else 2)
    for box in read_boxes(fields.take(fields.left)):
        version, flags, entry = _full_box(box.content)
        if box.kind == b"infe" and version >= 2:
            number, _, kind = entry.unsigned(2 if version == 2 else 4), entry.take(2), entry.take(4)
            _name, content_type, *_ = (*entry.take(entry.left).split(b"\0"), b"")
            yield number, Item(kind, b"", content_type=content_type, hidden=bool(flags & 1))


def _read_locations(iloc: bytes, sources: dict[int, bytes]) -> Iterator[tuple[int, bytes]]:
    version, _, fields = _full_box(iloc)
    (offset_size, length_size), (base_size, index_size) = (divmod(fields.unsigned(1), 16) for _ in range(2))
    number_size = 4 if version == 2 else 2
    room = 4 * len(sources[IN_FILE])  # items may share bytes, but a small file must not ask for a vast amount
    for _ in range(fields.unsigned(number_size)):
        number, method = fields.unsigned(number_size), fields.unsigned(2) & 15 if version else IN_FILE
        elsewhere, base, extents = fields.unsigned(2), fields.unsigned(base_size), []
        source = b"" if elsewhere else sources.get(method, b"")
        for _ in range(fields.unsigned(2)):
            if version:
                fields.take(index_size)
            start = base + fields.unsigned(offset_size)
            length = fields.unsigned(length_size)
            if not length and start == 0:  # the whole of the source
                length = len(source)
            room -= length + 1
            if room < 0 or start + length > len(source):
                raise damaged("an item's data is cut short")
            extents.append(source[start : start + length])
        yield number, b"".join(extents)


def _read_properties(iprp: bytes) -> dict[int, tuple[Property, ...]]:
    boxes = list(read_boxes(iprp))
    listed = list(read_boxes(dict(boxes).get(b"ipco", b"")))
    found: dict[int, tuple[Property, ...]] = {}
    for version, flags, fields in (_full_box(box.content) for box in boxes if box.kind == b"ipma"):
        size = 2 if flags & 1 else 1
        for _ in range(fields.unsigned(4)):
            number = fields.unsigned(4 if version else 2)
            links = [divmod(fields.unsigned(size), 1 << (8 * size - 1)) for _ in range(fields.unsigned(1))]
            if any(index > len(listed) for _, index in links):
                raise damaged("an item has a property that is not listed")
            found[number] = tuple(Property(*listed[index - 1], bool(essential)) for essential, index in links if index)
    return found


def _read_references(iref: bytes) -> defaultdict[int, dict[bytes, tuple[int, ...]]]:
    version, _, fields = _full_box(iref)
    size = 4 if version else 2
    found: defaultdict[int, dict[bytes, tuple[int, ...]]] = defaultdict(dict)
    for kind, content in read_boxes(fields.take(fields.left)):
        entry = Fields(content)
        number = entry.unsigned(size)
        found[number][kind] = tuple(entry.unsigned(size) for _ in range(entry.unsigned(2)))
    return found


def _joined(boxes: Iterable[Box]) -> bytes:
    return b"".join(box.to_bytes() for box in boxes)


def _shorts(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(2) for number in numbers)


def _with_short_numbers(avif: Avif) -> Avif:
    """A file may number its items in 32 bits, and the writer has 16."""
    named = {number for item in avif.items.values() for others in item.references.values() for number in others}
    numbers = sorted(named | avif.items.keys())
    if len(numbers) > MOST_NUMBER:
        raise damaged("it has too many items")
    if numbers[-1] <= MOST_NUMBER:
        return avif
    short = {number: index for index, number in enumerate(numbers, 1)}
    items = {}
    for number, item in avif.items.items():
        references = {kind: tuple(short[other] for other in others) for kind, others in item.references.items()}
        items[short[number]] = replace(item, references=references)
    return replace(avif, items=items, primary=short[avif.primary])


def _write_meta(avif: Avif, order: list[int], offset: int) -> bytes:
    """The box that lies at that offset, before an `mdat` with the items' data in that order."""
    items, no_flags = avif.items, bytes(4)  # version 0, and no flags
    entries = []
    for number, item in items.items():
        names = b"\0" + (item.content_type + b"\0" if item.kind == MIME else b"")
        entries.append(Box(b"infe", bytes([2, 0, 0, item.hidden]) + _shorts(number, 0) + item.kind + names))
    references = [
        Box(kind, _shorts(number, len(others), *others))
        for number, item in items.items()
        for kind, others in item.references.items()
    ]
    before = [Box(b"hdlr", no_flags + bytes(4) + b"pict" + bytes(13)), Box(b"pitm", no_flags + _shorts(avif.primary))]
    after = [Box(b"iinf", no_flags + _shorts(len(items)) + _joined(entries))]
    if references:
        after.append(Box(b"iref", no_flags + _joined(references)))
    after.append(Box(b"iprp", _write_properties(items)))

    def written(start: int) -> bytes:
        locations = {}
        for number in order:
            locations[number] = _shorts(number, 0, 1) + start.to_bytes(4) + len(items[number].data).to_bytes(4)
            start += len(items[number].data)
        iloc = Box(b"iloc", no_flags + b"\x44\0" + _shorts(len(items)) + b"".join(locations[each] for each in items))
        return Box(b"meta", no_flags + _joined((*before, iloc, *after))).to_bytes()

    return written(offset + len(written(0)) + BOX_HEADER)


def _write_properties(items: dict[int, Item]) -> bytes:
    listed = list(dict.fromkeys(Box(p.kind, p.content) for item in items.values() for p in item.properties))
    size = 1 if len(listed) < 128 else 2
    rows = []
    for number, item in sorted(items.items()):
        links = [p.essential << (8 * size - 1) | 1 + listed.index(Box(p.kind, p.content)) for p in item.properties]
        if links:
            rows.append(_shorts(number) + bytes([len(links)]) + b"".join(link.to_bytes(size) for link in links))
    ipma = (size - 1).to_bytes(4) + len(rows).to_bytes(4) + b"".join(rows)
    return _joined((Box(b"ipco", _joined(listed)), Box(b"ipma", ipma)))
