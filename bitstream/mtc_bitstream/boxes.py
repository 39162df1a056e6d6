"""The layered file: an AVIF that gains a brand at its start and a `uuid` box at its end. It needs no Numba."""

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
SEQUENCE_HEADER = b"\x12\0\x0a"  # a temporal delimiter, and the next unit's type; its length follows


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
        offsets = _offsets(bytes(avif))
        if not offsets:
            raise MTCError("this Pillow writes a kind of AVIF that cannot take a layer")
        for at in offsets:
            avif[at : at + 4] = (int.from_bytes(avif[at : at + 4]) + len(BRAND)).to_bytes(4)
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


def coded_size(avif: bytes) -> tuple[int, int] | None:
    """The width and height in the first item's AV1 sequence header, where it has the form that libavif gives it."""
    offsets = _offsets(avif)
    start = int.from_bytes(avif[offsets[0] : offsets[0] + 4]) if offsets else 0
    if not avif.startswith(SEQUENCE_HEADER, start):
        return None
    bits = f"{int.from_bytes(avif[start + len(SEQUENCE_HEADER) + 1 :][:7]):056b}"
    if bits[3:5] != "11":  # a still picture, with the reduced header
        return None
    middle = 19 + int(bits[10:14], 2)
    return 1 + int(bits[18:middle], 2), 1 + int(bits[middle : middle + 1 + int(bits[14:18], 2)], 2)


def _content_of(avif: bytes, name: bytes, start: int) -> int:
    while start < len(avif) and avif[start + SIZE_BYTES : start + 8] != name:
        start += max(int.from_bytes(avif[start : start + SIZE_BYTES]), 8)
    return start + 8


def _offsets(avif: bytes) -> range:
    """Where `iloc` holds each item's offset, if it is as libavif writes it: one extent, with 4-byte fields."""
    at = _content_of(avif, b"iloc", _content_of(avif, b"meta", 0) + 4)
    items = int.from_bytes(avif[at + 6 : at + 8])
    offsets = range(at + 14, at + 14 + 14 * items, 14)
    known = avif.startswith(b"\0\0\0\0\x44\0", at) and all(avif[at - 2 : at] == b"\0\1" for at in offsets)
    return offsets if known else range(0)
