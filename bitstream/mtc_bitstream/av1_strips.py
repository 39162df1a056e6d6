"""Joins AV1 still pictures, one above the other, into one. Each becomes a row of tiles, and none is coded again.

A tile is parsed and predicted as if it were a picture of its own, so this only rewrites the headers. The strips must
have 64x64 superblocks, as few tiles as AV1 allows, and no CDEF, restoration or grain.
"""

from dataclasses import replace
from typing import NamedTuple

from bitarray import bitarray

from mtc_bitstream.av1 import FRAME, SEQUENCE_HEADER, Unit, first_unit, read_units
from mtc_bitstream.av1_headers import (
    MOST_TILE_AREA,
    MOST_TILE_WIDTH,
    MOST_TILES_A_SIDE,
    doublings,
    read_sequence,
    skip_to_grain,
)
from mtc_bitstream.avif import Avif
from mtc_bitstream.bits import BitReader, pack_bits
from mtc_bitstream.fields import Fields
from mtc_bitstream.geometry import count

SUPERBLOCK, SIZE_BITS, TILE_SIZE_BYTES = 64, 16, 4
LEVEL_AT = 5  # the bits of a sequence header that come before its level
LEVEL_6, NO_LEVEL = 16, 31
LEVEL_6_WIDTH, LEVEL_6_HEIGHT, LEVEL_6_PIXELS = 16384, 8704, 35_651_584


class _Strip(NamedTuple):
    """The headers' fields that must be the same in every strip, and then those that may differ."""

    sequence_start: bitarray
    sequence_end: bitarray
    frame_start: bitarray
    quantisers: bitarray
    frame_end: bitarray
    deblocking: bitarray
    tiles: list[bytes]


def strip_height(width: int, height: int, most_pixels: int) -> int:
    """Of each strip but the last. `most_pixels` must be well under the most that a tile may have."""
    return SUPERBLOCK * count(count(height, SUPERBLOCK), 1 << _row_doublings(width, height, most_pixels))


def joined(files: list[Avif], width: int, height: int, most_pixels: int) -> Avif | None:
    """From strips of `strip_height`. None if the encoder gave them headers that differ, as it may for a blank one."""
    first, *others = strips = [_read_strip(file.picture.data, width) for file in files]
    if any(other[:-2] != first[:-2] for other in others):
        return None
    fits = width <= LEVEL_6_WIDTH and height <= LEVEL_6_HEIGHT and width * height <= LEVEL_6_PIXELS
    level = LEVEL_6 if fits else NO_LEVEL
    size = pack_bits(
        (level, 5), (SIZE_BITS - 1, 4), (SIZE_BITS - 1, 4), (width - 1, SIZE_BITS), (height - 1, SIZE_BITS)
    )
    sequence = first.sequence_start + size + first.sequence_end
    layout = _tile_info(width, height, _row_doublings(width, height, most_pixels))
    header = first.frame_start + layout + first.quantisers + first.deblocking + first.frame_end
    *sized, last = (tile for strip in strips for tile in strip.tiles)
    tiles = b"".join((len(tile) - 1).to_bytes(TILE_SIZE_BYTES, "little") + tile for tile in sized) + last
    payloads = {SEQUENCE_HEADER: sequence.tobytes(), FRAME: header.tobytes() + bytes(1) + tiles}  # one group has all
    data = b"".join(Unit(bytes([kind << 3]), payload).to_bytes() for kind, payload in payloads.items())

    picture = files[0].picture
    config = bytearray(picture.find(b"av1C") or b"")
    config[1] = config[1] >> 5 << 5 | level
    changed = {b"av1C": bytes(config), b"ispe": bytes(4) + width.to_bytes(4) + height.to_bytes(4)}
    properties = tuple(each._replace(content=changed.get(each.kind, each.content)) for each in picture.properties)
    return replace(files[0], items={files[0].primary: replace(picture, data=data, properties=properties)})


def _row_doublings(width: int, height: int, most_pixels: int) -> int:
    return doublings(most_pixels, width * height)


def _read_strip(stream: bytes, width: int) -> _Strip:
    header, frame = (first_unit(read_units(stream), kind).payload for kind in (SEQUENCE_HEADER, FRAME))
    reader = BitReader(header)
    sequence = read_sequence(reader)
    reader.read(2)  # film_grain_params_present, and the bit that ends a header
    sequence_bits, size_end = reader.taken(), LEVEL_AT + 5 + 2 * 4 + sum(sequence.size_bits)
    reader = BitReader(frame)
    places = skip_to_grain(reader, sequence)
    bits, fields = reader.taken(), Fields(frame[count(reader.position, 8) :])

    superblocks, tiles = count(width, SUPERBLOCK), []
    if columns := doublings(MOST_TILE_WIDTH // SUPERBLOCK, superblocks):
        size_bytes = 1 + 2 * bits[places.quantisers - 2] + bits[places.quantisers - 1]
        fields.take(1)  # which says that the group has every tile
        for _ in range(count(superblocks, count(superblocks, 1 << columns)) - 1):
            tiles.append(fields.take(1 + int.from_bytes(fields.take(size_bytes), "little")))
    return _Strip(
        sequence_bits[:LEVEL_AT],
        sequence_bits[size_end:],
        bits[: places.tiles],
        bits[places.quantisers : places.filters],
        bits[places.transforms :],
        bits[places.filters : places.transforms],
        [*tiles, fields.take(fields.left)],
    )


def _tile_info(width: int, height: int, row_doublings: int) -> bitarray:
    """Section 5.9.15, with tiles of one size."""
    columns, rows = count(width, SUPERBLOCK), count(height, SUPERBLOCK)

    def increments(length: int, least: int, wanted: int) -> str:
        return "1" * (wanted - least) + ("0" if wanted < doublings(1, min(length, MOST_TILES_A_SIDE)) else "")

    across = doublings(MOST_TILE_WIDTH // SUPERBLOCK, columns)
    down = max(doublings(MOST_TILE_AREA // SUPERBLOCK**2, rows * columns) - across, 0)
    uniform = bitarray("1" + increments(columns, across, across) + increments(rows, down, row_doublings))
    return uniform + pack_bits((0, across + row_doublings), (TILE_SIZE_BYTES - 1, 2))
