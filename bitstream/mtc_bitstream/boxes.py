"""The layered file: an AVIF that gains a brand at its start and a `uuid` box at its end. It needs no Numba."""

import struct
from typing import NamedTuple

from mtc_bitstream.errors import MTCError
from mtc_bitstream.fields import CHECKSUM_BYTES, VERSION, damaged, seal, unseal
from mtc_bitstream.layer_header import Layer, read_layer

BRAND = b"mtcl"  # says that a layer must follow, so that a file which lost it is not taken for a plain AVIF
LAYER_TYPE = b"uuid" + bytes.fromhex("6d74636c8f3b4c52a1d7905e2b64c3f9")
SIZE_BYTES = 4
OVERHEAD = len(BRAND) + SIZE_BYTES + len(LAYER_TYPE) + 2 + CHECKSUM_BYTES  # the bytes of an empty layer
FIRST_BRAND_AT = 16
LONGEST_FTYP = 256


def is_layered(data: bytes) -> bool:
    """Either mark is enough: damage to the other is then found by the checksum."""
    end = min(int.from_bytes(data[:SIZE_BYTES]), LONGEST_FTYP) if data[4:8] == b"ftyp" else 0
    return any(data[at : at + 4] == BRAND for at in range(FIRST_BRAND_AT, end, 4)) or _layer_at(data) is not None


class LayeredFile(NamedTuple):
    base: bytes
    grey: bool
    layer: Layer | None

    def to_bytes(self) -> bytes:
        """`base` must be a plain AVIF as libavif writes it."""
        end = int.from_bytes(self.base[:SIZE_BYTES])
        avif = bytearray((end + len(BRAND)).to_bytes(SIZE_BYTES) + self.base[SIZE_BYTES:end] + BRAND + self.base[end:])
        _move_items(avif, len(BRAND))
        layer = self.layer.to_bytes() if self.layer else b""
        size = (OVERHEAD - len(BRAND) + len(layer)).to_bytes(SIZE_BYTES)
        return seal(bytes(avif) + size + LAYER_TYPE + bytes([VERSION, self.grey]) + layer)


def parse(data: bytes) -> LayeredFile:
    start = _layer_at(data)
    if start is None:
        raise damaged("its texture layer is missing or cut short")
    fields = unseal(data, start + SIZE_BYTES + len(LAYER_TYPE))
    grey = bool(fields.number("kind of colour", 0, 1))
    return LayeredFile(data[:start], grey, read_layer(fields, grey) if fields.left else None)


def _layer_at(data: bytes) -> int | None:
    start = data.rfind(LAYER_TYPE) - SIZE_BYTES
    return start if start > 0 and int.from_bytes(data[start : start + SIZE_BYTES]) == len(data) - start else None


def _content_of(avif: bytearray, name: bytes, start: int) -> int:
    while start < len(avif) and avif[start + SIZE_BYTES : start + 8] != name:
        start += max(int.from_bytes(avif[start : start + SIZE_BYTES]), 8)
    return start + 8


def _move_items(avif: bytearray, distance: int) -> None:
    """Add to the file offsets in `iloc`, as libavif writes it: version 0, with 4-byte offsets and lengths."""
    at = _content_of(avif, b"iloc", _content_of(avif, b"meta", 0) + 4)
    if avif[at : at + 6] != b"\0\0\0\0\x44\0":
        raise MTCError("this Pillow writes a kind of AVIF that cannot take a layer")
    (items,) = struct.unpack_from(">H", avif, at + 6)
    at += 8
    for _ in range(items):
        (extents,) = struct.unpack_from(">H", avif, at + 4)
        at += 6
        for _ in range(extents):
            struct.pack_into(">I", avif, at, struct.unpack_from(">I", avif, at)[0] + distance)
            at += 8
