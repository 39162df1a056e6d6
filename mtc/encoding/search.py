"""What the first two stages of the search are made of: a shortlist, and comparisons at every small shift."""

import numpy as np

from mtc_jit import helper, short_summing_helper
from mtc_jit.integers import i32, i64
from mtc_jit.vectors import INT16_LANES, int32s, load, pair_products, total

MOST_CANDIDATES = 16  # and so the most calls of the texture metric for a block


@helper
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


VACANT = 1 << 62  # the cost of an empty place on a shortlist


@helper
def clear(shortlist: np.ndarray) -> None:
    for place in range(len(shortlist)):
        shortlist[place, 0] = VACANT


@short_summing_helper
def gather(plane: np.ndarray, top: int, left: int, side: int, into: np.ndarray) -> None:
    """Copy a square into a flat buffer."""
    for y in range(side):
        source, row = plane[top + y, left:], into[y * side :]
        for x in range(side):
            row[x] = source[x]


@helper
def dot(first: np.ndarray, second: np.ndarray, length: int) -> int:
    """Of int16 vectors whose products sum to under 2**31."""
    summed = i32(0)
    for index in range(length):
        summed = i32(summed + i32(first[index]) * i32(second[index]))
    return i64(summed)


@short_summing_helper
def correlate(block: np.ndarray, plane: np.ndarray, top: int, left: int, side: int) -> int:
    """The sum of the products of a flat block and a square of the plane. It wraps at 32 bits.

    The arrays are C-contiguous int16, and `side` is a multiple of 16.
    """
    stride, sums = plane.shape[1], int32s(0)
    for x in range(0, side, INT16_LANES):
        for y in range(side):
            sums = sums + pair_products(load(block, y * side + x), load(plane, (top + y) * stride + left + x))
    return total(sums)


@short_summing_helper
def masked_error(block: np.ndarray, mask: np.ndarray, plane: np.ndarray, top: int, left: int, side: int) -> int:
    """The same for their squared differences, where the flat mask is -1."""
    stride, sums = plane.shape[1], int32s(0)
    for x in range(0, side, INT16_LANES):
        for y in range(side):
            square = load(plane, (top + y) * stride + left + x)
            difference = (load(block, y * side + x) - square) & load(mask, y * side + x)
            sums = sums + pair_products(difference, difference)
    return total(sums)
