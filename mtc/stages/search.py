"""What the first two stages of the search are made of: a shortlist, and comparisons at every small shift."""

import numpy as np

from mtc_bitstream.jit import bare, i32, i64

MOST_CANDIDATES = 16  # and so the most calls of the texture metric for a block


@bare
def enlist(shortlist: np.ndarray, cost: int, first: int, second: int) -> None:
    """Put a candidate among rows of (cost, first, second) in order of cost, if it beats the last."""
    place = len(shortlist) - 1
    if cost >= shortlist[place, 0]:
        return
    while place > 0 and cost < shortlist[place - 1, 0]:
        for field in range(3):
            shortlist[place, field] = shortlist[place - 1, field]
        place -= 1
    shortlist[place, 0], shortlist[place, 1], shortlist[place, 2] = cost, first, second


NOBODY = 1 << 62  # the cost of an empty place on a shortlist


@bare
def clear(shortlist: np.ndarray) -> None:
    for place in range(len(shortlist)):
        shortlist[place, 0] = NOBODY


@bare
def gather(plane: np.ndarray, top: int, left: int, side: int, into: np.ndarray) -> None:
    """Copy a square into a flat buffer."""
    for y in range(side):
        source, row = plane[top + y, left:], into[y * side :]
        for x in range(side):
            row[x] = source[x]


@bare
def dot(first: np.ndarray, second: np.ndarray, length: int) -> int:
    """Of int16 vectors whose products sum to under 2**31."""
    total = i32(0)
    for index in range(length):
        total = i32(total + i32(first[index]) * i32(second[index]))
    return i64(total)
