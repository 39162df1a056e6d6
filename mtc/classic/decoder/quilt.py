"""Quilting (thesis 7.1.2): a matched block spills over its border, up to a seam of least error."""

import numpy as np

from mtc_bitstream.geometry import BLOCK, OVERLAP
from mtc_jit import helper
from mtc_jit.integers import u64

SCRATCH = BLOCK * OVERLAP


@helper
def spill(planes: np.ndarray, strip: tuple[int, int, int, int], offset: int, costs: np.ndarray) -> None:
    """Lay the pixels that lie `offset` away over the near side of a strip's seam, which luma chooses.

    `planes` is (planes, flat pixels). The strip is (its first pixel, its length, the stride along it, the stride
    away from the matched block). `costs` is scratch.
    """
    start, length, along, away = strip
    luma = planes[0]
    a = b = c = d = 0  # the least cost of a seam that ends at each depth
    for step in range(length):
        earlier = min(a, b), min(a, b, c), min(b, c, d), min(c, d)
        at, row = start + step * along, step * OVERLAP
        for depth in range(OVERLAP):
            error = luma[u64(at + depth * away)] - luma[u64(at + depth * away + offset)]
            costs[u64(row + depth)] = earlier[depth] + error * error
        a, b, c, d = costs[u64(row)], costs[u64(row + 1)], costs[u64(row + 2)], costs[u64(row + 3)]
    first, last = 0, OVERLAP
    for step in range(length - 1, -1, -1):
        seam = first
        for depth in range(first + 1, last):
            seam = depth if costs[u64(step * OVERLAP + depth)] < costs[u64(step * OVERLAP + seam)] else seam
        first, last = max(seam - 1, 0), min(seam + 2, OVERLAP)
        for depth in range(seam + 1):
            at = start + step * along + depth * away
            for plane in range(len(planes)):
                own, other = planes[plane, u64(at)], planes[plane, u64(at + offset)]
                planes[plane, u64(at)] = ((own if depth == seam else other) + other) >> 1
