"""The bins of one coding tree unit (H.265 7.3.8.4 to 7.3.8.10)."""

from array import array
from collections import deque
from itertools import compress

import numpy as np

from mtc.hevc.limits import CTU_LOG2, MAX_TU_DEPTH, MAX_TU_LOG2, MIN_CU_LOG2, MIN_TU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.contexts import BYPASS
from mtc.hevc.syntax.modes import CHROMA_AS_LUMA, CHROMA_INDEX_BITS, REMAINING_MODE_BITS, chroma_modes
from mtc.hevc.syntax.qp_deltas import QpDeltas
from mtc.hevc.syntax.residual import MAX_BINS, residual_bins
from mtc.hevc.syntax.units import Luma, Unit, Units, quarters

PROBABLE_INDEX_BINS = ((BYPASS,), (BYPASS + 1, BYPASS), (BYPASS + 1, BYPASS + 1))


def _plain_bits(value: int, width: int) -> list[int]:
    return [BYPASS + ((value >> bit) & 1) for bit in reversed(range(width))]


def chroma_mode_bins(choice: int) -> list[int]:
    if choice == CHROMA_AS_LUMA:
        return [contexts.CHROMA_MODE]
    return [contexts.CHROMA_MODE + 1, *_plain_bits(choice, CHROMA_INDEX_BITS)]


def may_split_transform(log2: int, depth: int) -> bool:
    """Whether a flag says if this transform block is split. Otherwise the sizes leave no choice."""
    return MIN_TU_LOG2 < log2 <= MAX_TU_LOG2 and depth < MAX_TU_DEPTH


def tree_unit_bins(units: Units, depth_map: np.ndarray, deltas: QpDeltas | None, is_last: bool) -> np.ndarray:
    """`depth_map` has the depth of the coding unit over each 4x4 block of the picture, so far.

    `deltas` is None where the whole slice has one QP.
    """
    writer = _Writer(deque(units), depth_map, deltas)
    writer.quadtree(units[0].x, units[0].y, CTU_LOG2)
    writer.bins.append(contexts.END_OF_SLICE + is_last)
    return np.array(writer.bins, np.int16)


class _Writer:
    def __init__(self, units: deque[Unit], depth_map: np.ndarray, deltas: QpDeltas | None) -> None:
        self.bins = array("h")
        self._units = units
        self._depth_map = depth_map
        self._deltas = deltas
        self._height, self._width = (length << MIN_TU_LOG2 for length in depth_map.shape)
        self._scratch = np.empty(MAX_BINS, np.int16)

    def quadtree(self, x: int, y: int, log2: int) -> None:
        if x >= self._width or y >= self._height:
            return
        split = self._units[0].log2 < log2
        if log2 > MIN_CU_LOG2 and x + (1 << log2) <= self._width and y + (1 << log2) <= self._height:
            self.bins.append(contexts.split_cu_context(self._depth_map, x, y, log2) + split)
        if split:
            for corner in quarters(x, y, log2):
                self.quadtree(*corner, log2 - 1)
        else:
            self._coding_unit(self._units.popleft())

    def _coding_unit(self, unit: Unit) -> None:
        if unit.log2 == MIN_CU_LOG2:
            self.bins.append(contexts.PART_MODE + (len(unit.luma) == 1))
        self.bins.extend(contexts.PROBABLE_MODE + (block.mode in block.probable) for block in unit.luma)
        for block in unit.luma:
            self._luma_mode(block)
        self.bins.extend(chroma_mode_bins(unit.chroma.choice if unit.chroma else CHROMA_AS_LUMA))
        if self._deltas:
            self._deltas.start_unit(unit)
        self._transform_tree(unit, 0, 0, unit.log2, [True, True])
        if self._deltas:
            self._deltas.end_unit(unit)

    def _luma_mode(self, block: Luma) -> None:
        if block.mode in block.probable:
            self.bins.extend(PROBABLE_INDEX_BINS[block.probable.index(block.mode)])
        else:
            rank = block.mode - sum(mode < block.mode for mode in block.probable)
            self.bins.extend(_plain_bits(rank, REMAINING_MODE_BITS))

    def _transform_tree(self, unit: Unit, x: int, y: int, log2: int, parent_coded: list[bool]) -> None:
        """(x, y) is within the unit. `parent_coded` says whether the block above in the tree has Cb and Cr levels."""
        depth, split = unit.log2 - log2, log2 > unit.luma[0].tu_log2
        if len(unit.luma) == 1 and may_split_transform(log2, depth):
            self.bins.append(contexts.split_transform_context(log2) + split)
        if log2 == MIN_TU_LOG2:  # chroma goes no smaller: it follows the four luma blocks
            self._luma_residual(unit, x, y, log2, any(parent_coded))
            return

        area = np.s_[y // 2 : (y + (1 << log2)) // 2, x // 2 : (x + (1 << log2)) // 2]
        chroma_levels = [levels[area] for levels in unit.chroma.levels] if unit.chroma else []
        coded = [bool(np.count_nonzero(levels)) for levels in chroma_levels] or [False, False]
        context = contexts.cbf_context(True, depth)
        self.bins.extend(context + flag for flag, needed in zip(coded, parent_coded, strict=True) if needed)
        if split:
            for corner in quarters(x, y, log2):
                self._transform_tree(unit, *corner, log2 - 1, coded)
        else:
            self._luma_residual(unit, x, y, log2, any(coded))
        if unit.chroma and (not split or log2 == MIN_TU_LOG2 + 1):
            mode = chroma_modes(unit.luma[0].mode)[unit.chroma.choice]
            for levels in compress(chroma_levels, coded):
                self._residual(levels, log2 - 1, 1, mode)

    def _luma_residual(self, unit: Unit, x: int, y: int, log2: int, chroma_coded: bool) -> None:
        if len(unit.luma) == 1:
            block = unit.luma[0]
            levels = block.levels[y : y + (1 << log2), x : x + (1 << log2)]
        else:
            block = unit.luma[2 * bool(y) + bool(x)]
            levels = block.levels
        coded = bool(np.count_nonzero(levels))
        self.bins.append(contexts.cbf_context(False, unit.log2 - log2) + coded)
        if self._deltas and (coded or chroma_coded):
            self.bins.extend(self._deltas.before_levels(unit))
        if coded:
            self._residual(levels, log2, 0, block.mode)

    def _residual(self, levels: np.ndarray, log2: int, chroma: int, mode: int) -> None:
        count = residual_bins(np.ascontiguousarray(levels), log2, chroma, mode, self._scratch)
        self.bins.frombytes(self._scratch[:count].tobytes())
