"""The classic file: a header, tagged sections and a checksum. Reading it needs no Numba."""

import zlib
from dataclasses import dataclass, field
from typing import NamedTuple

from mtc_bitstream.errors import MTCError
from mtc_bitstream.fields import CHECKSUM_BYTES, Fields, check_version, damaged, is_sealed, pack_numbers, seal
from mtc_bitstream.geometry import TILE

MAGIC = b"\x89MTC"
VERSION = 1
MAX_SIDE = (1 << 31) - 1
UNIT_SCALE = 8192  # the scale at which the quality factors are the thesis's 2 and 4.5
MAX_SCALE = 64 * UNIT_SCALE
UNIT_FOOT_STEP = 16  # a step of one level; fractions let rate control move in small steps
FOOT_STEPS = (UNIT_FOOT_STEP, 255 * UNIT_FOOT_STEP)
MAX_METADATA_BYTES = 1 << 26
PICTURE, ALPHA = b"P", b"A"
METADATA = {"icc": b"I", "exif": b"e", "xmp": b"x"}  # a reader may skip a small letter that it does not know
# No decision costs less than 1/4096 of a byte, and every tile has a foot. This exposes a false size at once.
MOST_TILES_A_BYTE = 4096


class Header(NamedTuple):
    width: int
    height: int
    planes: int
    scale: int
    luma_foot_step: int
    chroma_foot_step: int
    deblock: int
    matched_cells: int


RANGES = ((1, MAX_SIDE), (1, MAX_SIDE), (1, 3), (1, MAX_SCALE), FOOT_STEPS, FOOT_STEPS, (0, 1), (0, MAX_SIDE))


@dataclass(frozen=True)
class ClassicFile:
    header: Header
    picture: bytes
    sections: dict[bytes, bytes] = field(default_factory=dict)  # all others, as stored

    def to_bytes(self) -> bytes:
        sections = self.sections | {PICTURE: self.picture}
        body = b"".join(tag + pack_numbers(len(content)) + content for tag, content in sections.items())
        return seal(MAGIC + bytes([VERSION]) + pack_numbers(*self.header) + body)

    def metadata(self) -> dict[str, bytes]:
        return {name: _inflate(name, self.sections[tag]) for name, tag in METADATA.items() if tag in self.sections}


def metadata_sections(metadata: dict[str, bytes]) -> dict[bytes, bytes]:
    for name, content in metadata.items():
        if len(content) > MAX_METADATA_BYTES:
            raise MTCError(f"its {name.upper()} data is larger than the limit of {MAX_METADATA_BYTES} bytes")
    return {METADATA[name]: zlib.compress(content, 9) for name, content in metadata.items()}


def _inflate(name: str, stored: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        content = inflater.decompress(stored, MAX_METADATA_BYTES + 1)
    except zlib.error as error:
        raise damaged(f"its {name.upper()} data does not inflate") from error
    if not inflater.eof or len(content) > MAX_METADATA_BYTES:
        raise damaged(f"its {name.upper()} data is cut short or too large")
    return content


def _read_sections(fields: Fields) -> dict[bytes, bytes]:
    sections: dict[bytes, bytes] = {}
    while fields.left:
        tag = fields.take(1)
        if not tag.isalpha() or tag in sections:
            raise damaged("a section is misnamed or repeated")
        if tag.isupper() and tag not in (PICTURE, ALPHA, *METADATA.values()):
            raise MTCError(f"the file has a section {tag.decode()} from a newer format version: upgrade mtc")
        sections[tag] = fields.take(fields.number("section length", 0, fields.left))
    return sections


def parse(data: bytes) -> ClassicFile:
    if not data.startswith(MAGIC):
        raise MTCError("not an MTC file")
    fields = Fields(data[len(MAGIC) : -CHECKSUM_BYTES])
    check_version(fields.unsigned(1) if fields.left else 0, VERSION, sound=is_sealed(data))
    names = (name.replace("_", " ") for name in Header._fields)
    header = Header(*(fields.number(name, *limits) for name, limits in zip(names, RANGES, strict=True)))
    sections = _read_sections(fields)
    picture = sections.pop(PICTURE, b"")
    if header.planes == 2:
        raise damaged("its planes are neither grey nor colour")
    if header.planes * header.width * header.height > len(picture) * MOST_TILES_A_BYTE * TILE**2:
        raise damaged(f"it has too little data for {header.width}x{header.height} pixels")
    return ClassicFile(header, picture, sections)
