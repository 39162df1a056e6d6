"""Layered files with one thing changed."""

import struct
from dataclasses import replace

from mtc_bitstream import boxes
from mtc_bitstream.avif import Box, read_avif
from tests.helpers.random_files import reseal


def with_fields(data, change):
    """The fields of the layer's box, from its version on, changed; and the checksum right."""
    avif = read_avif(data)
    fields = change(boxes.layer_box(avif).content[len(boxes.LAYER_ID) : -4])
    box = Box(b"uuid", boxes.LAYER_ID + fields + boxes.checksum_of(avif, fields))
    return replace(avif, trailing=(box,)).to_bytes()


def newer(data):
    return with_fields(data, lambda fields: bytes([boxes.VERSION + 1]) + fields[1:])


def flipped(data):
    return data[:-8] + bytes([data[-8] ^ 1]) + data[-7:]


def stating(data, width, height):
    at = data.index(b"ispe") + 8
    changed = data[:at] + struct.pack(">2I", width, height) + data[at + 8 :]
    return reseal(changed) if boxes.is_layered(data) else changed


def with_huge_frame(data):
    """An AV1 sequence header, in its short form, for 65536 pixels a side."""
    avif = read_avif(data)
    header = int("00011" + "00000" + "1" * 40 + "0" * 14, 2).to_bytes(8)
    return reseal(avif.with_picture(bytes([0x0A, len(header)]) + header + avif.picture.data).to_bytes())
