"""What the search decides and the syntax writes."""

from typing import NamedTuple, TypeAlias

import numpy as np

from mtc.hevc.limits import CTU_LOG2, MIN_TU_LOG2
from mtc_jit import helper
from mtc_jit.integers import i64

Planes: TypeAlias = tuple[np.ndarray, ...]  # Y, Cb and Cr; the last two are empty for a grey picture
# The maps: a block's luma mode, its depth from 0 for 64x64 to 4 for 4x4, the size of all its transform blocks, and
# its coding unit's choice for `chroma_mode`, which stands at the unit's corner.
MODE, DEPTH, TU_LOG2, CHROMA_CHOICE = range(4)


class Decisions(NamedTuple):
    maps: np.ndarray  # uint8, with an entry for each 4x4 block of luma
    levels: Planes  # int16: each transform block's are where its samples are


def blank_decisions(planes: Planes) -> Decisions:
    maps = np.zeros((CHROMA_CHOICE + 1, *(side >> MIN_TU_LOG2 for side in planes[0].shape)), np.uint8)
    return Decisions(maps, tuple(np.zeros(plane.shape, np.int16) for plane in planes))


@helper
def mapped(blocks: np.ndarray, x: int, y: int) -> int:
    return i64(blocks[y >> MIN_TU_LOG2, x >> MIN_TU_LOG2])


@helper
def z_order_place(index: int) -> tuple[int, int]:
    """The column and row of a block that is that far on in coding order."""
    x = y = 0
    for bit in range(CTU_LOG2 - MIN_TU_LOG2):
        x |= ((index >> (2 * bit)) & 1) << bit
        y |= ((index >> (2 * bit + 1)) & 1) << bit
    return x, y
