"""The texture layer's header, and the fields of its blocks. Reading the header needs no Numba."""

from typing import NamedTuple

from mtc_bitstream.fields import Fields, pack_numbers
from mtc_bitstream.geometry import BLOCK, count

STRENGTH, DEPTH, SHAPES = range(3)  # a block's fields: the last three are its shapes
FIELDS = 5
LEAST, MOST = (0, 0, -3, -3, -3), (14, 4, 3, 3, 3)
POINTER_BITS = (0, 3, 9, 5, 9)  # by depth
SPLIT_DEPTH = 3  # from which each of a block's four cells has a pointer
BLOCK_BITS = tuple(bits * (4 if depth >= SPLIT_DEPTH else 1) for depth, bits in enumerate(POINTER_BITS))
MOST_LEVEL, FULL_SHARE = 44, 16
MOST_BLOCKS = 1 << 29


class LayerHeader(NamedTuple):
    matched_blocks: int
    noise_blocks: int  # those with a strength, but no pointer
    level: int  # of the base's quantiser, from the coarsest
    share: int  # the sixteenths of the synthesiser's change that are made


class Layer(NamedTuple):
    header: LayerHeader
    payload: bytes

    def to_bytes(self) -> bytes:
        return pack_numbers(*self.header) + self.payload

    def shares(self, height: int, width: int) -> tuple[float, float]:
        """Of the picture: that which is matched, and that which gets only noise."""
        blocks = count(height, BLOCK) * count(width, BLOCK)
        return self.header.matched_blocks / blocks, self.header.noise_blocks / blocks


def read_layer(fields: Fields) -> Layer:
    matched, noise = (fields.number("count of blocks", 0, MOST_BLOCKS) for _ in range(2))
    header = LayerHeader(matched, noise, fields.number("level", 0, MOST_LEVEL), fields.number("share", 1, FULL_SHARE))
    return Layer(header, fields.take(fields.left))
