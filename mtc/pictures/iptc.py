"""IPTC's records, which JPEG and some PNG files wrap in Photoshop's list of resources."""

from collections.abc import Iterator
from typing import NamedTuple

RESOURCE = b"8BIM"
IPTC_RESOURCE = b"\4\4"
RECORD_MARK = b"\x1c"
EXTENDED = 0x8000  # in a length: the rest says how many bytes the true length takes


class Dataset(NamedTuple):
    tag: tuple[int, int]  # the record's number, and its own
    value: bytes
    stored: bytes  # with its header


def datasets(records: bytes) -> Iterator[Dataset]:
    """As far as they are whole."""
    at = 0
    while records.startswith(RECORD_MARK, at):
        start, size = at + 5, int.from_bytes(records[at + 3 : at + 5])
        if size >= EXTENDED:
            start, size = start + size - EXTENDED, int.from_bytes(records[start : start + size - EXTENDED])
        if start + size > len(records):
            return
        yield Dataset((records[at + 1], records[at + 2]), records[start : start + size], records[at : start + size])
        at = start + size


def unwrapped(stored: bytes) -> bytes | None:
    """The records, from themselves or from a list of resources."""
    if stored.startswith(RECORD_MARK):
        return stored
    at = stored.find(RESOURCE)
    while at >= 0 and stored.startswith(RESOURCE, at) and at + 7 < len(stored):
        start = at + 6 + (stored[at + 6] + 2) // 2 * 2 + 4  # after its number, its name of even length, and its size
        size = int.from_bytes(stored[start - 4 : start])
        if stored.startswith(IPTC_RESOURCE, at + 4):
            return stored[start : start + size] or None
        at = start + size + size % 2
    return None


def wrapped(records: bytes) -> bytes:
    return RESOURCE + IPTC_RESOURCE + bytes(2) + len(records).to_bytes(4) + records + bytes(len(records) % 2)
