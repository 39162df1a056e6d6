"""Holds an AVIF's stated size against its AV1 frames. libavif would decode any size, and scale it to any other."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from math import prod

from mtc_bitstream.av1 import FRAME, FRAME_HEADER, SEQUENCE_HEADER, read_units
from mtc_bitstream.av1_headers import read_frame_start, read_sequence
from mtc_bitstream.avif import Avif, Box, Item, read_boxes
from mtc_bitstream.bits import BitReader
from mtc_bitstream.errors import MTCError
from mtc_bitstream.fields import Fields, damaged

Size = tuple[int, int]  # width and height
OTHER_SIZE = "its AV1 frame has another size than its boxes say"


def check_items(avif: Avif) -> int:
    """Raise unless the picture, its alpha and their cells have the sizes stated. Returns the most pixels decoded."""
    size = _stated(avif.picture)
    cells = set(avif.picture.references.get(b"dimg", ()))
    most = _check_item(avif, avif.picture, size)
    for item in avif.items.values():
        owners = item.references.get(b"auxl", ()) if item.is_alpha else ()
        if avif.primary in owners:
            most = max(most, _check_item(avif, item, size))
        elif not cells.isdisjoint(owners):  # a grid may have alpha cell by cell
            most = max(most, len(cells) * _check_frames(item, _stated(avif.coded)))
    return most


def _stated(item: Item) -> Size:
    if (ispe := item.find(b"ispe")) is None:
        raise damaged("it states no size")
    fields = Fields(ispe[4:])
    return fields.unsigned(4), fields.unsigned(4)


def _check_item(avif: Avif, item: Item, size: Size) -> int:
    if item.kind != b"grid":
        return _check_frames(item, size)
    fields = Fields(item.data)
    _, flags, last_row, last_column = fields.take(4)
    whole = tuple(fields.unsigned(4 if flags & 1 else 2) for _ in range(2))
    numbers = item.references.get(b"dimg", ())
    if len(numbers) != (last_row + 1) * (last_column + 1) or not avif.items.keys() >= set(numbers):
        raise damaged("its grid lacks a cell")
    cell = _stated(avif.items[numbers[0]])
    spans = zip(whole, cell, (last_column, last_row), strict=True)
    if whole != size or not all(last * step < side <= (last + 1) * step for side, step, last in spans):
        raise damaged("its grid has another size than its boxes say")
    return len(numbers) * max(_check_frames(avif.items[number], cell) for number in set(numbers))


def _check_frames(item: Item, size: Size) -> int:
    if item.find(b"ispe") is not None and _stated(item) != size:  # the oldest files state none for alpha
        raise damaged("its parts state different sizes")
    return _check_stream(item.data, size, chosen_layer=bool(item.find(b"lsel") or item.find(b"a1op")))


def _check_stream(stream: bytes, size: Size, *, chosen_layer: bool = False) -> int:
    """A progressive picture has several frames. The headers of all but the first are not read, so they get a bound."""
    sequence, frames = None, []
    for unit in read_units(stream):
        if unit.kind == SEQUENCE_HEADER:
            sequence = read_sequence(BitReader(unit.payload))
        elif unit.kind in (FRAME, FRAME_HEADER) and sequence:
            frames.append((sequence, unit.payload))
    if not frames:
        raise damaged("its AV1 stream lacks a header")
    most = prod(size)
    for sequence, payload in frames:
        if sequence.reduced or (len(frames) == 1 and not sequence.timed):
            fits = read_frame_start(BitReader(payload), sequence).size == size
        else:
            ceiling = sequence.width, sequence.height
            fits = ceiling == size or (chosen_layer and size[0] <= ceiling[0] and size[1] <= ceiling[1])
            most = max(most, 1 << sum(sequence.size_bits))
        if not fits:
            raise damaged(OTHER_SIZE)
    return most


def check_tracks(data: bytes) -> int:
    """The same for the first frame of each AV1 track of a sequence."""
    most = 0
    for track in _boxes_at(data, b"moov", b"trak"):
        table = dict(read_boxes(next(_boxes_at(track, b"mdia", b"minf", b"stbl"), b"")))
        entries = dict(read_boxes(table.get(b"stsd", b"")[8:]))
        if b"av01" not in entries:
            continue
        header, coded = Fields(next(_boxes_at(track, b"tkhd"), b"")[-8:]), Fields(entries[b"av01"][24:])
        shown, size = (header.unsigned(4) >> 16, header.unsigned(4) >> 16), (coded.unsigned(2), coded.unsigned(2))
        if shown != size and not (b"pasp" in entries[b"av01"] and shown[1] == size[1]):  # pixels that are not square
            raise damaged(OTHER_SIZE)
        lengths, wide = Fields(table.get(b"stsz", b"")[4:]), b"co64" in table
        length = lengths.unsigned(4) or Fields(lengths.take(8)[4:]).unsigned(4)
        start = Fields(table.get(b"co64" if wide else b"stco", b"")[8:]).unsigned(8 if wide else 4)
        most = max(most, prod(shown), _check_stream(data[start : start + length], size))
    return most


def _boxes_at(data: bytes, kind: bytes, *inner: bytes) -> Iterator[bytes]:
    """The contents at the end of that path. Bytes that are no box end a list, as they do for libavif."""
    boxes: list[Box] = []
    with suppress(MTCError):
        boxes.extend(read_boxes(data))
    for box in boxes:
        if box.kind == kind:
            yield from _boxes_at(box.content, *inner) if inner else (box.content,)
