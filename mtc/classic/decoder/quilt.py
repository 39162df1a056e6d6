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
    for step in range(length):
        for depth in range(OVERLAP):
            at, earlier = start + step * along + depth * away, 0
            if step:
                row = (step - 1) * OVERLAP + depth
                earlier = min(costs[u64(row - (depth > 0))], costs[u64(row)], costs[u64(row + (depth < OVERLAP - 1))])
            costs[u64(step * OVERLAP + depth)] = earlier + (luma[u64(at)] - luma[u64(at + offset)]) ** 2
    first, last = 0, OVERLAP
    for step in range(length - 1, -1, -1):
        seam = first
        for depth in range(first + 1, last):
            seam = depth if costs[u64(step * OVERLAP + depth)] < costs[u64(step * OVERLAP + seam)] else seam
        first, last = max(seam - 1, 0), min(seam + 2, OVERLAP)
        for plane in range(len(planes)):
            for depth in range(OVERLAP):
                at = start + step * along + depth * away
                own, other = planes[plane, u64(at)], planes[plane, u64(at + offset)]
                planes[plane, u64(at)] = ((own if depth >= seam else other) + (other if depth <= seam else own)) >> 1
