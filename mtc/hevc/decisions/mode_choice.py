"""The choice of one block's mode and transform size, by distortion plus lambda times bits.

Luma's steps leave candidates in the block, and the next step finds their distortions there.
"""

import numpy as np

from mtc.hevc.coding.predict import predict_every_mode
from mtc.hevc.coding.quantise import CHROMA_QPS
from mtc.hevc.coding.trial import code_modes
from mtc.hevc.coding.workspace import Workspace
from mtc.hevc.decisions.state import FULL, ROUGH, SHORTLIST, Block, Node, Picture
from mtc.hevc.limits import CTU_LOG2, MAX_QP, MAX_TU_DEPTH, MAX_TU_LOG2, MIN_CU_LOG2, MIN_TU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.coding_tree import may_split_transform
from mtc.hevc.syntax.modes import (
    CHROMA_AS_LUMA,
    CHROMA_INDEX_BITS,
    MODE_COUNT,
    REMAINING_MODE_BITS,
    chroma_mode,
    probable_modes,
)
from mtc.hevc.syntax.units import CHROMA_CHOICE, DEPTH, MODE, TU_LOG2, mapped
from mtc_jit import helper
from mtc_jit.integers import i64, u64
from mtc_jit.views import squares
from mtc_metrics.blocks import ssd

# The squared error that one bit is worth, by QP: the reference encoder's, for intra pictures
LAGRANGIANS = np.array([0.57 * 2 ** ((qp - 12) / 3) for qp in range(MAX_QP + 1)])
CHROMA_CHOICES = CHROMA_AS_LUMA + 1


@helper
def set_qp(works: np.ndarray, qp: int) -> None:
    for index, own in enumerate((qp, CHROMA_QPS[qp])):
        works[index].qp, works[index].lagrangian = own, LAGRANGIANS[own]


@helper
def least_cost(work: Workspace) -> float:
    """Of any luma block."""
    prices, cbf = work.prices, np.inf
    for code in range(contexts.CBF_LUMA, contexts.CBF_CHROMA):
        cbf = min(cbf, prices[code])
    return work.lagrangian * (min(prices[contexts.PROBABLE_MODE], prices[contexts.PROBABLE_MODE + 1]) + 1 + cbf)


@helper
def cut(plane: np.ndarray, x: int, y: int, log2: int, buffer: np.ndarray) -> None:
    for row in range(1 << log2):
        for column in range(1 << log2):
            buffer[u64((row << log2) + column)] = plane[u64(y + row), u64(x + column)]


@helper
def _paste(buffer: np.ndarray, x: int, y: int, log2: int, plane: np.ndarray) -> None:
    for row in range(1 << log2):
        for column in range(1 << log2):
            plane[u64(y + row), u64(x + column)] = buffer[u64((row << log2) + column)]


@helper
def _hold(block: Block, candidate: int, log2: int, node: Node, plane: int) -> None:
    samples, levels, start = node.samples[plane], node.levels[plane], candidate << 2 * log2
    for at in range(1 << 2 * log2):
        samples[at], levels[at] = block.candidates[u64(start + at)], block.levels[u64(start + at)]


@helper
def predict_luma(picture: Picture, work: Workspace, block: Block, node: Node) -> None:
    cut(picture.sources[0], node.x, node.y, node.log2, block.original)
    block.hook, block.count, block.tu_depth = ROUGH, MODE_COUNT, max(node.log2 - MAX_TU_LOG2, 0)
    out = squares(block.candidates, block.count, 1 << node.log2)
    predict_every_mode(work, picture.decoded[0], node.x, node.y, node.log2, out)


@helper
def shortlist(maps: np.ndarray, work: Workspace, block: Block, node: Node) -> None:
    """List the best modes and then the probable ones, and note the bits that name each mode."""
    probable, costs, bits = probable_modes(maps, node.x, node.y), block.distortions, block.mode_bits
    for mode in range(MODE_COUNT):
        bits[mode] = work.prices[contexts.PROBABLE_MODE] + REMAINING_MODE_BITS
    for rank in range(len(probable)):
        bits[probable[rank]] = work.prices[contexts.PROBABLE_MODE + 1] + min(rank + 1, 2)
    weight = np.sqrt(work.lagrangian)  # the rough measure's errors are not squared
    for mode in range(MODE_COUNT):
        costs[mode] += weight * bits[mode]
    block.count = 0
    for place in range(SHORTLIST + len(probable)):
        best = 0
        if place < SHORTLIST:
            for mode in range(MODE_COUNT):
                if costs[mode] < costs[best]:
                    best = mode
        else:
            best = probable[place - SHORTLIST]
        if block.count == 0 or costs[best] < np.inf:
            block.modes[block.count], costs[best] = best, np.inf
            block.count += 1


@helper
def _code(
    work: Workspace, decoded: np.ndarray, layout: tuple[int, int, int, int], log2: int, block: Block, first: int
) -> None:
    """Each listed mode, as the candidates from `first` on."""
    start, count = first << 2 * log2, block.count
    out = (
        squares(block.candidates[start:], count, 1 << log2),
        squares(block.levels[start:], count, 1 << log2),
        block.bits[first:],
    )
    code_modes(work, decoded, layout, squares(block.original, 1, 1 << log2)[0], block.modes[:count], out)


@helper
def code_luma(decoded: np.ndarray, work: Workspace, block: Block, node: Node) -> None:
    depth = block.tu_depth + 1 if node.log2 < MIN_CU_LOG2 else block.tu_depth  # a quartered unit is split once already
    cbf = contexts.cbf_context(work.chroma, depth)
    _code(work, decoded, (node.x, node.y, node.log2 - block.tu_depth, cbf), node.log2, block, i64(0))
    block.hook = FULL


@helper
def _split_flag_bits(prices: np.ndarray, log2: int, tu_depth: int) -> float:
    bits = 0.0
    for depth in range(tu_depth + 1):
        if may_split_transform(log2 - depth, depth):
            bits += prices[contexts.split_transform_context(log2 - depth) + (depth < tu_depth)] * (1 << 2 * depth)
    return bits


@helper
def choose_luma(work: Workspace, block: Block, node: Node) -> bool:
    """Hold the best candidate so far, and say whether to go on.

    Only the best mode is tried with smaller transforms, and only for as long as they pay.
    """
    best, lowest = 0, np.inf
    for i in range(block.count):
        cost = block.distortions[i] + work.lagrangian * (block.bits[i] + block.mode_bits[block.modes[i]])
        if cost < lowest:
            best, lowest = i, cost
    lowest += work.lagrangian * _split_flag_bits(work.prices, node.log2, block.tu_depth)
    if lowest >= node.whole_cost and node.log2 - block.tu_depth < min(node.log2, MAX_TU_LOG2):
        return False
    node.whole_cost, node.whole_distortion = lowest, block.distortions[best]
    node.mode, node.tu_log2 = block.modes[best], node.log2 - block.tu_depth
    _hold(block, i64(best), node.log2, node, work.chroma)
    block.modes[0], block.count, block.tu_depth = node.mode, 1, block.tu_depth + 1
    return block.tu_depth <= MAX_TU_DEPTH and node.tu_log2 > MIN_TU_LOG2


@helper
def choose_chroma(picture: Picture, works: np.ndarray, block: Block, unit: Node, holder: Node) -> float:
    """Hold the coding unit's best chroma, by squared error, and give its cost. `holder` has its luma's sizes."""
    holder.chroma_choice = CHROMA_AS_LUMA
    if not picture.sources[1].size:
        return 0.0
    luma, work, x, y, log2 = works[0], works[1], unit.x >> 1, unit.y >> 1, unit.log2 - 1
    mode = unit.mode if holder.log2 == unit.log2 else mapped(picture.decisions.maps[MODE], unit.x, unit.y)
    tu_log2, block.count = max(holder.tu_log2 - 1, MIN_TU_LOG2), CHROMA_CHOICES
    for choice in range(CHROMA_CHOICES):
        block.modes[choice] = chroma_mode(choice, mode)
    layout = x, y, tu_log2, contexts.cbf_context(work.chroma, log2 - tu_log2)
    for plane in range(1, 3):
        first = (plane - 1) * CHROMA_CHOICES
        cut(picture.sources[plane], x, y, log2, block.original)
        _code(work, picture.decoded[plane], layout, log2, block, first)
        candidates = squares(block.candidates[first << 2 * log2 :], block.count, 1 << log2)
        ssd(squares(block.original, 1, 1 << log2)[0], candidates, block.distortions[first:])
    lowest, weight, errors = np.inf, luma.lagrangian / work.lagrangian, block.distortions
    for cb in range(CHROMA_CHOICES):
        cr, named = cb + CHROMA_CHOICES, cb != CHROMA_AS_LUMA
        mode_bits = work.prices[contexts.CHROMA_MODE + named] + (CHROMA_INDEX_BITS if named else 0)
        bits = block.bits[cb] + block.bits[cr] + mode_bits
        cost = weight * (errors[cb] + errors[cr]) + luma.lagrangian * bits
        if cost < lowest:
            holder.chroma_choice, lowest = cb, cost
    for plane in range(1, 3):
        _hold(block, holder.chroma_choice + (plane - 1) * CHROMA_CHOICES, log2, holder, plane)
    return lowest


@helper
def keep_luma(picture: Picture, node: Node) -> None:
    """Let later blocks predict from what the node holds."""
    _paste(node.samples[0], node.x, node.y, node.log2, picture.decoded[0])
    _paste(node.levels[0], node.x, node.y, node.log2, picture.decisions.levels[0])
    maps, top, left = picture.decisions.maps, node.y >> MIN_TU_LOG2, node.x >> MIN_TU_LOG2
    for row in range(top, top + (1 << node.log2 - MIN_TU_LOG2)):
        for column in range(left, left + (1 << node.log2 - MIN_TU_LOG2)):
            maps[MODE, row, column], maps[TU_LOG2, row, column] = node.mode, node.tu_log2
            maps[DEPTH, row, column] = CTU_LOG2 - node.log2


@helper
def keep_chroma(picture: Picture, unit: Node, holder: Node) -> None:
    picture.decisions.maps[CHROMA_CHOICE, unit.y >> MIN_TU_LOG2, unit.x >> MIN_TU_LOG2] = holder.chroma_choice
    if not picture.sources[1].size:  # grey
        return
    for plane in range(1, 3):
        _paste(holder.samples[plane], unit.x >> 1, unit.y >> 1, unit.log2 - 1, picture.decoded[plane])
        _paste(holder.levels[plane], unit.x >> 1, unit.y >> 1, unit.log2 - 1, picture.decisions.levels[plane])
