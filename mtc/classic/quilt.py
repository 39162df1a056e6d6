"""Quilting (thesis 7.1.2): a matched block spills over its border, up to a seam of least error."""

import numpy as np

from mtc_bitstream.geometry import BLOCK
from mtc_bitstream.jit import bare

OVERLAP = 4
SCRATCH = BLOCK * OVERLAP


@bare
def spill(planes: np.ndarray, strip: tuple[int, int, int, int], offset: int, costs: np.ndarray) -> None:
    """Lay the pixels that lie `offset` away over the near side of a strip's seam, which luma chooses.

    `planes` is (planes, flat pixels). The strip is (its first pixel, its length, the stride along it, the stride
    away from the matched block). `costs` is scratch.
    """
    start, length, along, away = strip
    luma = planes[0]
    for step in range(length):
        for depth in range(OVERLAP):
            at = start + step * along + depth * away
            error = luma[at] - luma[at + offset]
            earlier = 0
            if step:
                row = (step - 1) * OVERLAP
                earlier = costs[row + _cheapest(costs, row, max(depth - 1, 0), min(depth + 2, OVERLAP))]
            costs[step * OVERLAP + depth] = earlier + error * error
    first, last = 0, OVERLAP
    for step in range(length - 1, -1, -1):
        seam = _cheapest(costs, step * OVERLAP, first, last)
        first, last = max(seam - 1, 0), min(seam + 2, OVERLAP)
        for plane in range(len(planes)):
            at = start + step * along
            for _ in range(seam):
                planes[plane, at] = planes[plane, at + offset]
                at += away
            planes[plane, at] = (planes[plane, at] + planes[plane, at + offset]) >> 1


@bare
def _cheapest(costs: np.ndarray, row: int, first: int, last: int) -> int:
    best = first
    for depth in range(first + 1, last):
        if costs[row + depth] < costs[row + best]:
            best = depth
    return best
