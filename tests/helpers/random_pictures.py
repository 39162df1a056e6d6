"""Picture files for the fuzzer: small ones to start from, and the way through every reader and writer."""

import zlib
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mtc.pictures import format_picture, parse_picture, png
from mtc.pictures.metadata import settle_metadata
from mtc.pictures.picture import Picture
from mtc.pictures.resize import fit_within
from mtc.pictures.write import FORMATS
from mtc_bitstream.errors import MTCError

MOST_PIXELS = 1 << 17
WITH_METADATA = (".png", ".jpg", ".tif", ".avif")
PACKET = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF><rdf:Description tiff:Orientation="6" GCamera:MicroVideo="1">'
    b"<hdrgm:Version>1.0</hdrgm:Version></rdf:Description></rdf:RDF></x:xmpmeta>"
)


def seed_pictures() -> Iterator[bytes]:
    pixels = np.random.default_rng(0).integers(256, size=(9, 17, 4), dtype=np.uint8)
    for picture in (Picture(pixels[..., 0].copy()), Picture(pixels[..., :3].copy(), pixels[..., 3].copy())):
        exif = settle_metadata(picture, {"dpi": (300, 200), "iptc": b"\x1c\2\x78\0\4text"}).exif
        for extension in FORMATS:
            yield format_picture(Picture(picture.colour, picture.alpha, None, exif, PACKET), extension)[0]


def convert_or_refuse(data: bytes) -> None:
    with suppress(MTCError):
        picture = parse_picture(_resealed(data), max_pixels=MOST_PIXELS, threads=1)
        format_picture(fit_within(picture, (8, 8)), WITH_METADATA[len(data) % len(WITH_METADATA)])


def _resealed(data: bytes) -> bytes:
    """A PNG file with a right checksum on each chunk."""
    sealed, start = bytearray(data), len(png.SIGNATURE)
    while data.startswith(png.SIGNATURE) and (end := start + 8 + int.from_bytes(data[start : start + 4])) < len(data):
        sealed[end : end + 4] = zlib.crc32(data[start + 4 : end]).to_bytes(4)
        start = end + 4
    return bytes(sealed)
