"""JPEG XL, through libjxl, which also turns the picture. It comes with the `jxl` extra."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from mtc.pictures import memory, xmp
from mtc.pictures.arrays import DEEP_MAX, check_size
from mtc.pictures.images import Decoded
from mtc.pictures.metadata import UPRIGHT
from mtc_bitstream.avif import exif_in, read_boxes
from mtc_bitstream.container import MAX_METADATA_BYTES
from mtc_bitstream.errors import MTCError

CODESTREAM, CONTAINER = b"\xff\x0a", b"\0\0\0\x0cJXL \r\n\x87\n"
CODE_STARTS = {b"jxlc": 0, b"jxlp": 4}  # in the boxes of the codestream; a part begins with its number
RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))  # width to height
SIDE_BITS = (9, 13, 18, 30)
HEADER_BYTES = 32  # enough for two sizes and the flags between them
LEAST_BYTES_A_PIXEL = 5
MISSING = "reading JPEG XL needs the jxl extra: pip install pillow-jxl-plugin brotli"


class _Bits:
    """Lowest first, as ISO/IEC 18181-1 has them."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        self._rest, value = divmod(self._rest, 1 << count)
        return value

    def size(self) -> tuple[int, int]:
        small = self.take(1)

        def side() -> int:
            return 8 * (self.take(5) + 1) if small else self.take(SIDE_BITS[self.take(2)]) + 1

        height, ratio = side(), self.take(3)
        return height * RATIOS[ratio - 1][0] // RATIOS[ratio - 1][1] if ratio else side(), height

    def is_animated(self) -> bool:
        """From the fields that follow the size. The rare file with a preview counts as still."""
        if self.take(1) or not self.take(1):
            return False
        self.take(3)  # the orientation
        if self.take(1):
            self.size()  # at which to show it
        return not self.take(1) and bool(self.take(1))


def decode_jxl(data: bytes, max_pixels: int, threads: int | None) -> Decoded | bytes:
    """Or the JPEG file that it was made from, which it holds whole."""
    boxes = list(read_boxes(data)) if data.startswith(CONTAINER) else []
    parts = (box.content[CODE_STARTS[box.kind] :][:HEADER_BYTES] for box in boxes if box.kind in CODE_STARTS)
    header = _Bits((b"".join(parts) or data)[len(CODESTREAM) : HEADER_BYTES])
    width, height = header.size()
    check_size(width, height, max_pixels)  # the library takes its memory before it tells the size
    try:
        from pillow_jxl import Decoder
    except ImportError as error:
        raise MTCError(MISSING) from error
    memory.reserve(LEAST_BYTES_A_PIXEL * width * height)  # the library ends the process if it lacks these
    try:
        with memory.decoding(width * height):
            decoded: Any = Decoder(num_threads=threads or -1)(data)
    except RuntimeError as error:
        raise MTCError("the JPEG XL file is damaged, cut short or of an unsupported kind") from error
    is_jpeg, layout, pixels, profile = decoded[:4]
    if is_jpeg:
        return bytes(pixels)
    channels = 1 if layout.mode[0] in "IF" else len(layout.mode)
    size = len(pixels) // (layout.width * layout.height * channels)
    kind = np.dtype(f"{'f' if size == 4 or layout.mode[0] == 'F' else 'u'}{size}")
    samples = np.frombuffer(pixels, kind).reshape(layout.height, layout.width, channels)
    if kind.kind == "f":  # lossy coding overshoots
        samples = np.rint(np.nan_to_num(samples).astype(np.float32).clip(0, 1) * DEEP_MAX).astype(np.uint16)
    contents = dict(_inflated(box.content) if box.kind == b"brob" else box for box in boxes)
    info = {"icc_profile": profile and bytes(profile), "turn": UPRIGHT}
    info |= {"exif": exif_in(contents.get(b"Exif", b"")), "xmp": contents.get(b"xml ")}
    if b"jhgm" in contents:
        info["notes"] = (xmp.GAIN_MAP_NOTE,)
    return Decoded(samples, info, 2 if header.is_animated() else 1)


def _inflated(content: bytes) -> tuple[bytes, bytes]:
    """The kind and the content of a box that Brotli holds; a damaged one is empty."""
    try:
        import brotli
    except ImportError as error:
        raise MTCError(MISSING) from error
    with suppress(brotli.error):
        inflater = brotli.Decompressor()
        whole = inflater.process(content[4:], output_buffer_limit=MAX_METADATA_BYTES)
        if inflater.is_finished():
            return content[:4], whole
    return content[:4], b""
