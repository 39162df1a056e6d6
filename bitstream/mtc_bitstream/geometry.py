"""The block sizes of both profiles."""

BLOCK = 32
CELL = 16  # a quarter of a block: the smallest part that has a mode
TILE = 8  # a quarter of a cell: the side of the DCT, and the spacing of feet


def count(length: int, part: int) -> int:
    """How many parts it takes to cover a length."""
    return -(-length // part)
