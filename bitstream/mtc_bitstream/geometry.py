"""The block sizes of the profiles."""

BLOCK = 32
CELL = 16  # a quarter of a block: the smallest part that has a mode
TILE = 8  # a quarter of a cell: the side of the DCT, and the spacing of feet
OVERLAP = 4  # pixels by which a classic match spills over its border
STRIP_PIXELS = 1 << 17  # about so many are one thread's piece of work


def count(length: int, part: int) -> int:
    """How many parts it takes to cover a length."""
    return -(-length // part)


def strips_of(height: int, width: int) -> list[range]:
    """A picture's rows, in strips of whole blocks."""
    step = BLOCK * count(STRIP_PIXELS, BLOCK * width)
    return [range(top, min(top + step, height)) for top in range(0, height, step)]
