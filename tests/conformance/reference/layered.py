"""A decoder of layered files, written from FORMAT.md. Only the removal of grain, which is AV1's matter, is borrowed."""

import io
import uuid
import zlib

import numpy as np
from PIL import Image

from mtc_bitstream.av1 import avif_with_grain
from tests.conformance.reference.checksum import covered_items
from tests.conformance.reference.coder import Bytes
from tests.conformance.reference.layer import add_layer

BOX = b"uuid" + uuid.UUID("6d74636c-8f3b-4c52-a1d7-905e2b64c3f9").bytes


def decode(data):
    start = data.rindex(BOX) - 4
    content = data[start + 4 + len(BOX) : start + int.from_bytes(data[start : start + 4])]
    covered = data[:-4] if content[0] == 1 else covered_items(data) + content[:-4]
    assert zlib.crc32(covered).to_bytes(4) == content[-4:]
    fields = Bytes(content[1:-4])
    grey = fields.number()
    layered = fields.tell() < len(fields.getvalue())
    image = Image.open(io.BytesIO(avif_with_grain(data, None) if layered and content[0] == 2 else data))
    pixels = np.array(image.convert("RGBA"), int)
    result = pixels[..., 0] if grey else pixels[..., :3]
    result = add_layer(result, fields, content[0]) if layered else result
    return (np.dstack([result, pixels[..., 3]]) if image.has_transparency_data else result).astype(np.uint8)
