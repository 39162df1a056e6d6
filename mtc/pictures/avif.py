"""What an AVIF's boxes say and Pillow does not report."""

import re
import struct
from typing import Any, NamedTuple

MONOCHROME = 0x10  # in the third byte of av1C


class Properties(NamedTuple):
    info: dict[str, Any]  # the colour code points
    deep: bool  # samples have more than 8 bits
    grey: bool  # Pillow gives grey with alpha as RGBA


def avif_properties(data: bytes) -> Properties:
    start = data.find(b"ipco")
    properties = data[start : start + int.from_bytes(data[start - 4 : start])] if start > 0 else b""
    colour = re.search(rb"colrnclx(....)", properties, re.DOTALL)
    depth = re.search(rb"pixi\0\0\0\0.(.)", properties, re.DOTALL)
    layouts = re.findall(rb"av1C\x81.(.)", properties, re.DOTALL)
    return Properties(
        {"cicp": struct.unpack(">HH", colour[1])} if colour else {},
        bool(depth and depth[1][0] > 8),
        bool(layouts) and all(layout[0] & MONOCHROME for layout in layouts),
    )
