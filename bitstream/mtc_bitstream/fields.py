"""Byte-aligned fields and the envelope of both profiles: a version, then content, then a checksum."""

import zlib

from mtc_bitstream.errors import MTCError

CHECKSUM_BYTES = 4
LONGEST_NUMBER = 5  # bytes


def damaged(cause: str) -> MTCError:
    return MTCError(f"the file is damaged: {cause}")


def pack_numbers(*numbers: int) -> bytes:
    """Seven bits a byte, lowest first; a set top bit says that more follow."""
    packed = bytearray()
    for number in numbers:
        while number >= 0x80:
            packed.append(0x80 | number & 0x7F)
            number >>= 7
        packed.append(number)
    return bytes(packed)


class Fields:
    """Reads fields in turn, and never past the end."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    @property
    def left(self) -> int:
        return len(self._data) - self._position

    def take(self, count: int) -> bytes:
        start, end = self._position, self._position + count
        if end > len(self._data):
            raise damaged("a field runs past the end")
        self._position = end
        return self._data[start:end]

    def unsigned(self, size: int) -> int:
        """That many bytes, highest first."""
        return int.from_bytes(self.take(size))

    def number(self, name: str, low: int, high: int) -> int:
        value = 0
        for place in range(LONGEST_NUMBER):
            byte = self.take(1)[0]
            value |= (byte & 0x7F) << 7 * place
            if byte < 0x80 and low <= value <= high:
                return value
            if byte < 0x80:
                break
        raise damaged(f"its {name} is out of range")


def seal(data: bytes) -> bytes:
    """The data, followed by its checksum."""
    return data + zlib.crc32(data).to_bytes(CHECKSUM_BYTES)


def check_version(version: int, newest: int, *, sound: bool) -> None:
    """Where the checksum is not `sound`, the version may be what is damaged."""
    if version > newest and not sound:
        raise MTCError(f"the file is damaged, or has the newer format version {version}: upgrade mtc")
    if version > newest:
        raise MTCError(f"the file has format version {version}, newer than this mtc reads: upgrade mtc")
    if not sound:
        raise MTCError("the file is damaged or cut short: its checksum is wrong")
    if version == 0:
        raise damaged("there is no format version 0")


def is_sealed(data: bytes) -> bool:
    return seal(data[:-CHECKSUM_BYTES]) == data
