"""The layered file: an AVIF that gains a brand at its start and a `uuid` box at its end. It needs no Numba."""

import zlib
from dataclasses import replace
from typing import NamedTuple

from mtc_bitstream.av1 import with_grain
from mtc_bitstream.avif import BOX_HEADER, Avif, Box, Item, brands_of, read_avif
from mtc_bitstream.errors import MTCError
from mtc_bitstream.fields import CHECKSUM_BYTES, Fields, check_version, damaged, is_sealed, seal
from mtc_bitstream.layer_header import Layer, read_layer

VERSION = 2
WHOLE_FILE_VERSION = 1  # its checksum covers every byte, metadata too
BRAND = b"mtcl"  # says that a layer must follow, so that a file which lost it is not taken for a plain AVIF
UUID, LAYER_ID = b"uuid", bytes.fromhex("6d74636c8f3b4c52a1d7905e2b64c3f9")
OVERHEAD = len(BRAND) + BOX_HEADER + len(LAYER_ID) + 2 + CHECKSUM_BYTES  # the bytes of an empty layer
SHAPING = (b"av1C", b"ispe", b"pixi", b"colr", b"auxC", b"clap", b"irot", b"imir", b"pasp")  # properties
EDITED = (
    "its checksum is wrong, most likely because another program edited the metadata, which format version 1 does not "
    "allow: mtc decode --ignore-checksum (ignore_checksum=True in Python) decodes it anyway"
)


def is_layered(data: bytes) -> bool:
    """Either mark is enough: a file with only one is then refused."""
    start = data.rfind(UUID + LAYER_ID) - 4
    return BRAND in brands_of(data) or (start > 0 and int.from_bytes(data[start : start + 4]) == len(data) - start)


class LayeredFile(NamedTuple):
    base: Avif
    grey: bool
    layer: Layer | None
    version: int = VERSION
    checked: bool = True  # False if a wrong checksum was ignored

    @property
    def under_layer(self) -> Avif:
        """What the layer is added to. From version 2 on, the base's film grain is for viewers only."""
        if self.layer is None or self.version == 1:
            return self.base
        return self.base.with_picture(with_grain(self.base.picture.data, None))

    def to_bytes(self) -> bytes:
        avif = self.base
        fields = bytes([self.version, self.grey]) + (self.layer.to_bytes() if self.layer else b"")
        box = Box(UUID, LAYER_ID + fields + checksum_of(avif, fields))
        brands = avif.brands if BRAND in avif.brands else (*avif.brands, BRAND)
        data = replace(avif, brands=brands, trailing=(box,)).to_bytes()
        return seal(data[:-CHECKSUM_BYTES]) if self.version == WHOLE_FILE_VERSION else data


def layer_box(avif: Avif) -> Box:
    boxes = [box for box in avif.trailing if box.kind == UUID and box.content.startswith(LAYER_ID)]
    if not boxes or len(boxes[-1].content) <= len(LAYER_ID) + CHECKSUM_BYTES:
        raise damaged("its texture layer is missing or cut short")
    return boxes[-1]


def parse(data: bytes, *, ignore_checksum: bool = False) -> LayeredFile:
    """`ignore_checksum` serves only version 1, where a wrong one need not mean damage."""
    avif = read_avif(data)
    box = layer_box(avif)
    content, checksum = box.content[len(LAYER_ID) : -CHECKSUM_BYTES], box.content[-CHECKSUM_BYTES:]
    fields = Fields(content)
    version = fields.unsigned(1)
    sound = is_sealed(data) if version == WHOLE_FILE_VERSION else checksum == checksum_of(avif, content)
    if version != WHOLE_FILE_VERSION:
        check_version(version, VERSION, sound=sound)
    elif not (sound or ignore_checksum):
        raise MTCError(EDITED)
    if BRAND not in avif.brands:
        raise damaged("it has a texture layer, but not the brand of one")
    grey = bool(fields.number("kind of colour", 0, 1))
    return LayeredFile(avif, grey, read_layer(fields, grey, version) if fields.left else None, version, sound)


def checksum_of(avif: Avif, fields: bytes) -> bytes:
    """Of all that decides the pixels, in a form that does not depend on where anything lies in the file."""
    items: list[Item] = []
    for item in filter(None, (avif.picture, avif.alpha)):
        items += [item, *(avif.items[cell] for cell in item.references.get(b"dimg", ()) if cell in avif.items)]
    crc = zlib.crc32(bytes([b"prem" in avif.picture.references]))
    for item in items:
        shaping = sorted(Box(p.kind, p.content) for p in item.properties if p.kind in SHAPING)
        for box in (Box(item.kind, item.data), *shaping):
            crc = zlib.crc32(box.to_bytes(), crc)
    return zlib.crc32(fields, crc).to_bytes(CHECKSUM_BYTES)
