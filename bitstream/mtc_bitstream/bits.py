"""Fields that are not whole bytes, highest bit first."""

from bitarray import bitarray
from bitarray.util import ba2int, int2ba

from mtc_bitstream.fields import damaged


class BitReader:
    """Reads fields in turn, and never past the end."""

    def __init__(self, data: bytes) -> None:
        self.bits, self.position = bitarray(buffer=data), 0

    def read(self, count: int = 1) -> int:
        if self.position + count > len(self.bits):
            raise damaged("a field runs past the end")
        self.position += count
        return ba2int(self.bits[self.position - count : self.position]) if count else 0

    def optional(self, count: int) -> int:
        """A flag, and then a field if it is set. It is 0 otherwise."""
        return self.read(count) if self.read() else 0


def pack_bits(*fields: tuple[int, int]) -> bitarray:
    """Each field is a value and its number of bits."""
    bits = bitarray()
    for value, count in fields:
        bits += int2ba(int(value), count)
    return bits
