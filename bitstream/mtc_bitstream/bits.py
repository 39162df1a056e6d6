"""Fields that are not whole bytes, highest bit first."""

from bitarray import bitarray
from bitarray.util import int2ba

from mtc_bitstream.fields import damaged


class BitReader:
    """Reads fields in turn, and never past the end."""

    def __init__(self, data: bytes) -> None:
        self._data, self.position = data, 0

    def read(self, count: int = 1) -> int:
        start, end = self.position, self.position + count
        if end > 8 * len(self._data):
            raise damaged("a field runs past the end")
        self.position = end
        return int.from_bytes(self._data[start // 8 : (end + 7) // 8]) >> -end % 8 & (1 << count) - 1

    def read_bytes(self, count: int) -> bytes:
        """That many fields of 8 bits."""
        return self.read(8 * count).to_bytes(count)

    def taken(self) -> bitarray:
        """All that has been read."""
        return bitarray(buffer=self._data)[: self.position]

    def optional(self, count: int) -> int:
        """A flag, and then a field if it is set. It is 0 otherwise."""
        return self.read(count) if self.read() else 0


def pack_bits(*fields: tuple[int, int]) -> bitarray:
    """Each field is a value and its number of bits."""
    bits = bitarray()
    for value, count in fields:
        bits += int2ba(int(value), count)
    return bits
