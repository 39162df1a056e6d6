"""The bins of one coding tree unit (H.265 7.3.8.4 to 7.3.8.10).

Each function writes from `bins[count]` on, and returns the new count.
"""

import numpy as np

from mtc.hevc.limits import CTU_LOG2, CTU_SIZE, MAX_TU_DEPTH, MAX_TU_LOG2, MAX_TU_SIZE, MIN_CU_LOG2, MIN_TU_LOG2
from mtc.hevc.syntax import contexts, qp_deltas
from mtc.hevc.syntax.modes import CHROMA_AS_LUMA, CHROMA_INDEX_BITS, REMAINING_MODE_BITS, chroma_mode, probable_modes
from mtc.hevc.syntax.qp_deltas import QpDeltas
from mtc.hevc.syntax.residual import MAX_BINS, put_bits, residual_bins
from mtc.hevc.syntax.units import CHROMA_CHOICE, DEPTH, MODE, TU_LOG2, Decisions, mapped, z_order_place
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import i64

MAX_TREE_UNIT_BINS = 2 * (CTU_SIZE // MAX_TU_SIZE) ** 2 * MAX_BINS  # chroma adds a half, and all else far less


@helper
def may_split_transform(log2: int, depth: int) -> bool:
    """Whether a flag says if this transform block is split. Otherwise the sizes leave no choice."""
    return MIN_TU_LOG2 < log2 <= MAX_TU_LOG2 and depth < MAX_TU_DEPTH


@helper
def _put(bins: np.ndarray, count: int, code: int) -> int:
    bins[count] = code
    return count + 1


@noalloc_kernel
def tree_unit_bins(decisions: Decisions, left: int, top: int, deltas: QpDeltas, bins: np.ndarray) -> int:
    (height, width), maps = decisions.levels[0].shape, decisions.maps
    count = index = i64(0)
    while index < (CTU_SIZE >> MIN_CU_LOG2) ** 2:
        column, row = z_order_place(index)
        x, y, log2 = left + (column << MIN_CU_LOG2), top + (row << MIN_CU_LOG2), MIN_CU_LOG2
        if x < width and y < height:
            log2 = max(CTU_LOG2 - mapped(maps[DEPTH], x, y), MIN_CU_LOG2)
            for node in range(CTU_LOG2, max(log2 - 1, MIN_CU_LOG2), -1):  # of the quadtree, which may start here
                if (x | y) % (1 << node) == 0 and x + (1 << node) <= width and y + (1 << node) <= height:
                    count = _put(bins, count, contexts.split_cu_context(maps, x, y, node) + (node > log2))
            count = _put_modes(bins, count, maps, x, y, log2)
            qp_deltas.start_unit(deltas, x, y)
            count = _put_transform_tree(bins, count, decisions, deltas, (x, y, log2))
            qp_deltas.end_unit(deltas, x, y, log2)
        index += 1 << 2 * (log2 - MIN_CU_LOG2)
    return _put(bins, count, contexts.END_OF_SLICE + (left + CTU_SIZE >= width and top + CTU_SIZE >= height))


@helper
def _is_quartered(maps: np.ndarray, x: int, y: int) -> bool:
    """Whether the coding unit has four prediction blocks."""
    return mapped(maps[DEPTH], x, y) == CTU_LOG2 - MIN_TU_LOG2


@helper
def _put_modes(bins: np.ndarray, count: int, maps: np.ndarray, x: int, y: int, log2: int) -> int:
    blocks = 4 if _is_quartered(maps, x, y) else 1
    if log2 == MIN_CU_LOG2:
        count = _put(bins, count, contexts.PART_MODE + (blocks == 1))
    flags, count = count, count + blocks
    for block in range(blocks):
        left, top = x + (block % 2 << MIN_TU_LOG2), y + (block // 2 << MIN_TU_LOG2)
        mode, (first, second, third) = mapped(maps[MODE], left, top), probable_modes(maps, left, top)
        if mode in (first, second, third):
            bins[flags + block] = contexts.PROBABLE_MODE + 1
            code, length = (0b0, 1) if mode == first else (0b10, 2) if mode == second else (0b11, 2)
            count = put_bits(bins, count, code, length)
        else:
            bins[flags + block] = contexts.PROBABLE_MODE
            rank = mode - (first < mode) - (second < mode) - (third < mode)
            count = put_bits(bins, count, rank, i64(REMAINING_MODE_BITS))
    choice = mapped(maps[CHROMA_CHOICE], x, y)
    count = _put(bins, count, contexts.CHROMA_MODE + (choice != CHROMA_AS_LUMA))
    if choice == CHROMA_AS_LUMA:
        return count
    return put_bits(bins, count, choice, i64(CHROMA_INDEX_BITS))


@helper
def _area(plane: int, x: int, y: int, log2: int) -> tuple[slice, slice]:
    """In that plane, of the square of luma's size that holds the place."""
    shift = min(plane, 1)
    left, top, side = x >> log2 << log2 - shift, y >> log2 << log2 - shift, 1 << log2 - shift
    return slice(top, top + side), slice(left, left + side)


@helper
def _is_coded(decisions: Decisions, plane: int, x: int, y: int, log2: int) -> bool:
    levels, found = decisions.levels[plane][_area(plane, x, y, log2)], 0
    for row in range(levels.shape[0]):
        for column in range(levels.shape[1]):
            found |= levels[row, column]
    return found != 0


@helper
def _put_transform_tree(
    bins: np.ndarray, count: int, decisions: Decisions, deltas: QpDeltas, unit: tuple[int, int, int]
) -> int:
    (left, top, log2), maps, luma = unit, decisions.maps, i64(0)
    tu_log2, quartered = mapped(maps[TU_LOG2], left, top), _is_quartered(maps, left, top)
    chroma_log2 = max(tu_log2, MIN_TU_LOG2 + 1)  # chroma goes no smaller: it follows the four luma blocks
    mode = chroma_mode(mapped(maps[CHROMA_CHOICE], left, top), mapped(maps[MODE], left, top))
    for part in range(1 << 2 * (log2 - tu_log2)):
        column, row = z_order_place(part)
        x, y = left + (column << tu_log2), top + (row << tu_log2)
        for node in range(log2, tu_log2 - 1, -1):
            if (x | y) % (1 << node):
                continue
            if not quartered and may_split_transform(node, log2 - node):
                count = _put(bins, count, contexts.split_transform_context(node) + (node > tu_log2))
            if node < chroma_log2:
                continue
            for plane in range(1, 3):
                if node == log2 or _is_coded(decisions, plane, x, y, node + 1):
                    context = contexts.cbf_context(plane, log2 - node)
                    count = _put(bins, count, context + _is_coded(decisions, plane, x, y, node))
        count = _put(
            bins, count, contexts.cbf_context(luma, log2 - tu_log2) + _is_coded(decisions, luma, x, y, tu_log2)
        )
        for plane in range(3):
            size, chroma = chroma_log2 if plane else tu_log2, min(plane, 1)
            if _is_coded(decisions, plane, x, y, size):
                count = qp_deltas.put_delta(bins, count, deltas, left, top)
                if size == tu_log2 or part % 4 == 3:
                    levels, own = decisions.levels[plane][_area(plane, x, y, size)], mapped(maps[MODE], x, y)
                    count += residual_bins(levels, size - chroma, chroma, mode if chroma else own, bins[count:])
    return count
