"""A PNG file's chunks, checked before Pillow sees them.

Pillow skips the checksums of pixel data, fills missing rows with black, refuses a file for a long or damaged comment,
and lets a comment's keyword pose as a colour chunk. So it is given the pixels alone.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from PIL.PngImagePlugin import PngInfo

from mtc.pictures import iptc, jpeg
from mtc.pictures.arrays import check_size
from mtc.pictures.metadata import raw_profile
from mtc.pictures.tone import understands
from mtc_bitstream.errors import MTCError

SIGNATURE = b"\x89PNG\r\n\x1a\n"
GREY, RGB, PALETTE = 0, 2, 3
CHANNELS = {GREY: 1, RGB: 3, PALETTE: 1, 4: 2, 6: 4}  # by colour type
PIXEL_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"IEND")
LOOK_CHUNKS = (b"iCCP", b"cICP", b"sRGB", b"gAMA", b"cHRM", b"eXIf")  # damage here would change the picture
ADAM7 = ((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2))
CHUNK_FRAME = 12  # bytes of a chunk's length, name and checksum
CHUNK_UNIT = 100_000  # of gAMA and cHRM
MAX_METADATA = 64 << 20  # bytes of one chunk, inflated
INFLATE_STEP = 1 << 14  # bytes; deflate can grow each a thousandfold
XMP_KEYWORD = b"XML:com.adobe.xmp"
RAW_PROFILE = b"Raw profile type "  # how ImageMagick's keywords begin
HEX_LINE = 36  # bytes in a line of such a profile
PER_METRE, METRES_AN_INCH = 1, 0.0254


class Png(NamedTuple):
    pixels: bytes  # a PNG file of the default image, with no metadata
    info: dict[str, Any]  # the metadata, as in `Decoded`
    frames: int


def split_png(data: bytes, max_pixels: int) -> Png:
    chunks = list(_chunks(data))
    if not chunks or chunks[0][0] != b"IHDR":
        raise MTCError("the PNG file has no header")
    width, height, depth, colour_type, _, _, interlaced = struct.unpack(">IIBBBBB", chunks[0][1][8:-4])
    if colour_type not in CHANNELS:
        raise MTCError(f"the PNG file has an unknown colour type, {colour_type}")
    check_size(width, height, max_pixels)
    if colour_type == PALETTE and not any(name == b"PLTE" for name, _ in chunks):
        raise MTCError("the PNG file has no palette")
    passes = ADAM7 if interlaced else ((0, 0, 1, 1),)
    shapes = [(len(range(y, height, down)), len(range(x, width, across))) for x, y, across, down in passes]
    expected = sum(
        rows * (1 + (columns * depth * CHANNELS[colour_type] + 7) // 8) for rows, columns in shapes if columns
    )
    _check_length([chunk[8:-4] for name, chunk in chunks if name == b"IDAT"], expected)

    info = _info(chunks)
    kept = [chunk for name, chunk in chunks if name in PIXEL_CHUNKS and (name != b"tRNS" or colour_type == PALETTE)]
    return Png(b"".join([SIGNATURE, *kept]), info, info.pop("frames", 1))


def png_info(data: bytes) -> dict[str, Any]:
    return _info(list(_chunks(data)))


def _info(chunks: list[tuple[bytes, memoryview]]) -> dict[str, Any]:
    depth, colour_type = chunks[0][1][16:18]
    info: dict[str, Any] = {}
    for name, chunk in chunks:
        if name != b"IDAT":
            with suppress(struct.error, zlib.error, ValueError, IndexError):  # viewers skip malformed metadata too
                info |= _read_chunk(name, bytes(chunk[8:-4]), colour_type, depth)
    return info | {"icc_profile": None} if "cicp" in info else info


def png_texts(packet: bytes | None, records: bytes | None) -> PngInfo:
    """XMP and IPTC, for `Image.save`."""
    texts = PngInfo()
    if packet:
        texts.add_itxt(XMP_KEYWORD, packet)
    if records:
        wrapped = iptc.wrapped(records)
        lines = wrapped.hex("\n", -HEX_LINE)
        texts.add_text(RAW_PROFILE + b"iptc", f"\niptc\n{len(wrapped):8}\n{lines}\n", zip=True)
    return texts


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """Each sound chunk's name, and the whole of it."""
    position, name = len(SIGNATURE), b""
    while name != b"IEND" and position + 8 <= len(data):
        length, name = struct.unpack_from(">I4s", data, position)
        chunk = memoryview(data)[position : position + length + CHUNK_FRAME]
        if len(chunk) < length + CHUNK_FRAME:
            raise MTCError("the PNG file is cut short")
        if zlib.crc32(chunk[4:-4]) == int.from_bytes(chunk[-4:]):
            yield name, chunk
        elif name in PIXEL_CHUNKS + LOOK_CHUNKS or not name.isalpha():
            raise MTCError("the PNG file is damaged: a checksum is wrong")
        position += len(chunk)


def _check_length(parts: list[memoryview], expected: int) -> None:
    inflater, total = zlib.decompressobj(), 0
    for part in parts:
        for start in range(0, len(part), INFLATE_STEP):
            total += len(inflater.decompress(part[start : start + INFLATE_STEP]))
            if total >= expected:
                return
    raise MTCError("the PNG file is cut short: rows are missing")


def _inflate(data: bytes) -> bytes:
    inflater = zlib.decompressobj()
    whole = inflater.decompress(data, MAX_METADATA)
    if not inflater.eof:
        raise ValueError("cut short or too long")
    return whole


def _read_chunk(name: bytes, body: bytes, colour_type: int, depth: int) -> dict[str, Any]:
    keyword, _, rest = body.partition(b"\0")
    match name:
        case b"tRNS" if colour_type == GREY:
            top = (1 << depth) - 1
            return {"transparency": (struct.unpack(">H", body)[0] & top) * max(255 // top, 1)}
        case b"tRNS" if colour_type == RGB:
            return {"transparency": tuple(value % (1 << depth) for value in struct.unpack(">3H", body))}
        case b"iCCP":
            return {"icc_profile": _inflate(rest[1:])}
        case b"cICP":
            primaries, transfer, matrix, full_range = body
            points = {"cicp": (primaries, transfer)} if understands(primaries, transfer) else {}
            return {} if matrix else points | {"narrow": not full_range}
        case b"pHYs" if body[8] == PER_METRE:
            return {"dpi": tuple(dots * METRES_AN_INCH for dots in struct.unpack_from(">II", body))}
        case b"sRGB":
            return {"srgb": body[0]}
        case b"gAMA":
            return {"gamma": struct.unpack(">I", body)[0] / CHUNK_UNIT}
        case b"cHRM":
            return {"chromaticity": tuple(value / CHUNK_UNIT for value in struct.unpack(">8I", body))}
        case b"eXIf":
            return {"exif": body}
        case b"acTL":
            return {"frames": int.from_bytes(body[:4])}
        case b"tEXt" | b"zTXt" | b"iTXt" if keyword == XMP_KEYWORD:
            return {"xmp": _text(name, rest)}
        case b"tEXt" | b"zTXt" | b"iTXt" if keyword.startswith(RAW_PROFILE):
            return _read_profile(keyword.removeprefix(RAW_PROFILE), raw_profile(_text(name, rest).decode("latin-1")))
    return {}


def _read_profile(kind: bytes, content: bytes) -> dict[str, Any]:
    match kind.lower():
        case b"xmp" | b"app1" if kind.lower() == b"xmp" or content.startswith(jpeg.XMP):
            return {"xmp": content.removeprefix(jpeg.XMP)}
        case b"exif" | b"app1":
            return {"exif": content}
        case b"iptc" | b"8bim" if records := iptc.unwrapped(content):
            return {"iptc": records}
        case b"icc" | b"icm":
            return {"icc_profile": content}
    return {}


def _text(name: bytes, rest: bytes) -> bytes:
    if name == b"iTXt":
        text = rest[2:].split(b"\0", 2)[2]  # after the language and the translated keyword
        return _inflate(text) if rest[0] else text
    return _inflate(rest[1:]) if name == b"zTXt" else rest
