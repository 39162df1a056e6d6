"""An AV1 still picture as a list of units (OBUs), and the reading and setting of its film grain.

Grain is added after decoding and predicts nothing, so it can be changed with no new encode.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from bitarray import bitarray

from mtc_bitstream.av1_headers import Sequence, read_sequence, skip_to_grain
from mtc_bitstream.avif import read_avif
from mtc_bitstream.bits import BitReader
from mtc_bitstream.fields import Fields, damaged, pack_numbers
from mtc_bitstream.film_grain import FilmGrain, read_grain, write_grain

SEQUENCE_HEADER, TEMPORAL_DELIMITER, FRAME_HEADER, FRAME = 1, 2, 3, 6  # kinds of unit
HAS_EXTENSION, HAS_SIZE = 4, 2  # flags in a unit's first byte


class Unit(NamedTuple):
    header: bytes
    payload: bytes

    @property
    def kind(self) -> int:
        return self.header[0] >> 3 & 15

    def to_bytes(self) -> bytes:
        return bytes([self.header[0] | HAS_SIZE]) + self.header[1:] + pack_numbers(len(self.payload)) + self.payload


def read_units(stream: bytes) -> Iterator[Unit]:
    fields = Fields(stream)
    while fields.left:
        header = fields.take(1)
        if header[0] & HAS_EXTENSION:
            header += fields.take(1)
        size = fields.number("AV1 unit's size", 0, fields.left) if header[0] & HAS_SIZE else fields.left
        yield Unit(header, fields.take(size))


def sequence_of(stream: bytes) -> Sequence:
    return read_sequence(BitReader(first_unit(read_units(stream), SEQUENCE_HEADER).payload))


def grain_of(stream: bytes) -> FilmGrain | None:
    """Raises `MTCError` for a stream that is damaged, or is not a still picture's."""
    reader = BitReader(first_unit(read_units(stream), SEQUENCE_HEADER).payload)
    sequence = read_sequence(reader)
    if not reader.read():
        return None
    reader = BitReader(first_unit(read_units(stream), FRAME, FRAME_HEADER).payload)
    skip_to_grain(reader, sequence)
    return read_grain(reader, sequence.chroma == "400", sequence.chroma == "420")


def with_grain(stream: bytes, grain: FilmGrain | None) -> bytes:
    """The same picture with this grain in place of its own. Its frame must be one unit, as libaom writes it."""
    units = [unit for unit in read_units(stream) if unit.kind != TEMPORAL_DELIMITER]  # which AVIF advises against
    header, frame = first_unit(units, SEQUENCE_HEADER), first_unit(units, FRAME)
    reader = BitReader(header.payload)
    sequence = read_sequence(reader)
    sequence_bits, had_grain = bitarray(buffer=bytearray(header.payload)), reader.read()
    sequence_bits[reader.position - 1] = grain is not None

    reader, grey = BitReader(frame.payload), sequence.chroma == "400"
    skip_to_grain(reader, sequence)
    frame_bits = reader.taken() + (write_grain(grain, grey) if grain else bitarray())
    if had_grain:
        read_grain(reader, grey, sequence.chroma == "420")
    tiles = frame.payload[(reader.position + 7) // 8 :]  # they start at a whole byte

    payloads = {header: sequence_bits.tobytes(), frame: frame_bits.tobytes() + tiles}
    return b"".join(unit._replace(payload=payloads.get(unit, unit.payload)).to_bytes() for unit in units)


def avif_with_grain(file: bytes, grain: FilmGrain | None) -> bytes:
    """The same for a whole AVIF file's picture. Its alpha stays as it is."""
    avif = read_avif(file)
    return avif.with_picture(with_grain(avif.picture.data, grain)).to_bytes()


def first_unit(units: Iterable[Unit], *kinds: int) -> Unit:
    unit = next((unit for unit in units if unit.kind in kinds), None)
    if unit is None:
        raise damaged("its AV1 stream lacks a header")
    return unit
