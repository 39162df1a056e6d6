"""The 35 intra modes, and how a block's neighbours make some of them cheap to name (H.265 8.4.2, 8.4.3)."""

import numpy as np

from mtc.hevc.limits import CTU_SIZE, MIN_TU_LOG2

PLANAR = 0
DC = 1
HORIZONTAL = 10
DIAGONAL = 18  # modes from here on predict from the row above, those before it from the column to the left
VERTICAL = 26
LAST_MODE = 34
MODE_COUNT = 35
REMAINING_MODE_BITS = 5

CHROMA_AS_LUMA = 4  # the index in `chroma_modes` that costs a single bin
CHROMA_INDEX_BITS = 2

ProbableModes = tuple[int, int, int]


def probable_modes(mode_map: np.ndarray, x: int, y: int) -> ProbableModes:
    """The three most probable modes of the block at (x, y), given the mode of each 4x4 block so far."""
    row, column = y >> MIN_TU_LOG2, x >> MIN_TU_LOG2
    left = mode_map.item(row, column - 1) if x else DC
    above = mode_map.item(row - 1, column) if y % CTU_SIZE else DC
    if left != above:
        if PLANAR not in (left, above):
            return left, above, PLANAR
        return left, above, VERTICAL if DC in (left, above) else DC
    if left <= DC:
        return PLANAR, DC, VERTICAL
    return left, 2 + (left + 29) % 32, 2 + (left - 1) % 32  # the two adjacent angles


def chroma_modes(luma_mode: int) -> list[int]:
    """The modes open to chroma, in the order of `intra_chroma_pred_mode`."""
    return [LAST_MODE if mode == luma_mode else mode for mode in (PLANAR, VERTICAL, HORIZONTAL, DC)] + [luma_mode]
