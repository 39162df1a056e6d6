"""The 35 intra modes, and how a block's neighbours make some of them cheap to name (H.265 8.4.2, 8.4.3)."""

import numpy as np

from mtc.hevc.limits import CTU_SIZE
from mtc.hevc.syntax.units import MODE, mapped
from mtc_jit import helper

PLANAR = 0
DC = 1
HORIZONTAL = 10
DIAGONAL = 18  # modes from here on predict from the row above, those before it from the column to the left
VERTICAL = 26
LAST_MODE = 34
MODE_COUNT = 35
REMAINING_MODE_BITS = 5

CHROMA_AS_LUMA = 4  # the choice for `chroma_mode` that costs a single bin
CHROMA_INDEX_BITS = 2

ProbableModes = tuple[int, int, int]


@helper
def probable_modes(maps: np.ndarray, x: int, y: int) -> ProbableModes:
    """The three most probable modes of the block at (x, y), given the mode of each 4x4 block so far."""
    left = mapped(maps[MODE], x - 1, y) if x else DC
    above = mapped(maps[MODE], x, y - 1) if y % CTU_SIZE else DC
    if left != above:
        if PLANAR not in (left, above):
            return left, above, PLANAR
        return left, above, VERTICAL if DC in (left, above) else DC
    if left <= DC:
        return PLANAR, DC, VERTICAL
    return left, 2 + (left + 29) % 32, 2 + (left - 1) % 32  # the two adjacent angles


@helper
def chroma_mode(choice: int, luma_mode: int) -> int:
    """What `intra_chroma_pred_mode` stands for."""
    mode = (PLANAR, VERTICAL, HORIZONTAL, DC, luma_mode)[choice]
    return LAST_MODE if mode == luma_mode and choice != CHROMA_AS_LUMA else mode
