"""Recognising a camera's raw file. Most are built as a TIFF, whose first picture is only a preview."""

import re

from mtc.pictures.exif import MARKS, Directory
from mtc_bitstream.errors import MTCError

SIGNATURES = {
    "CR2": rb"II\*\0....CR\x02",
    "CR3": rb"....ftypcrx ",
    "CRW": rb"II\x1a\0\0\0HEAPCCDR",
    "ORF": rb"IIR[OS]|MMOR",
    "RW2": rb"IIU\0",
    "RAF": rb"FUJIFILMCCD-RAW",
    "X3F": rb"FOVb",
    "MRW": rb"\0MRM",
    "IIQ": rb"(?:II\*\0|MM\0\*)....(?:IIII.waR|MMMMRaw)",
}
SUBFILE_TYPE, PHOTOMETRIC, SUBDIRECTORIES, DNG_VERSION = 254, 262, 330, 50706  # tags
RAW_TAGS = {33421, 33422, 50752}  # the size and the pattern of the colour filters, and Canon's slices
SENSOR_DATA = (32803, 34892)  # photometric interpretations: a colour filter array, and linear raw
REDUCED = 1  # a bit of the subfile type
MOST_DIRECTORIES = 16  # of a chain, and below one: raw files have a few


def raw_kind(data: bytes) -> str | None:
    """The format's name, or "TIFF-based" for such as NEF, ARW and PEF, which state none."""
    if name := next((name for name, start in SIGNATURES.items() if re.match(start, data, re.DOTALL)), None):
        return name
    chain = [Directory(data if data[:4] in MARKS else b"")]
    if DNG_VERSION in chain[0].entries:
        return "DNG"
    while chain[-1].found and len(chain) < MOST_DIRECTORIES:
        chain.append(chain[-1].next())
    links = [each.entries[SUBDIRECTORIES] for each in chain if SUBDIRECTORIES in each.entries]
    below = [Directory(data, link) for entry in links for link in range(entry.start, entry.end, 4)[:MOST_DIRECTORIES]]
    sensed = (each.number(PHOTOMETRIC) in SENSOR_DATA or RAW_TAGS & each.entries.keys() for each in chain + below)
    return "TIFF-based" if any(sensed) else None


def refuse_raw(data: bytes) -> None:
    if kind := raw_kind(data):
        raise MTCError(f"a camera's raw file ({kind}), which is not read: develop it to TIFF, PNG or JPEG first")
