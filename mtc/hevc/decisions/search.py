"""The rate-distortion search of one coding tree unit's quadtree.

It is a kernel that takes one step after another. Where a step needs a hook other than SATD or SSD, the kernel returns,
Python measures the candidates, and the kernel goes on.
"""

import numpy as np

from mtc.hevc.coding.quantise import price_last_places
from mtc.hevc.decisions import mode_choice as choice
from mtc.hevc.decisions.state import FULL, NO_HOOK, ROUGH, Block, Node, Picture, new_state
from mtc.hevc.hooks.distortion import Hooks
from mtc.hevc.limits import CTU_LOG2, MIN_CU_LOG2, MIN_TU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.qp_map import QpMap
from mtc.hevc.syntax.units import Decisions, Planes
from mtc_jit import helper, inline_helper, noalloc_kernel
from mtc_jit.integers import i64
from mtc_jit.views import squares
from mtc_metrics.blocks import satd, ssd

ENTER, SHORTLIST, COMPARE, QUARTER, JOIN, LEAVE, DONE = range(7)  # steps
JUDGED_WHOLE = 2  # the last row of the table of what is hooked, after `ROUGH` and `FULL`


class Search:
    """One thread's."""

    def __init__(self, picture: Picture, hooks: Hooks) -> None:
        self._picture, self._state = picture, new_state()
        self._hooked = np.array([[log2 in sizes for log2 in range(CTU_LOG2 + 1)] for sizes in hooks])
        block = self._state.block[0]
        self._distortions, self._hooks = block["distortions"], (hooks.rough, hooks.full)
        self._buffers = {
            log2: [block[name].reshape(-1, 1 << log2, 1 << log2) for name in ("original", "candidates")]
            for log2 in range(MIN_TU_LOG2, CTU_LOG2 + 1)
        }

    def tree_unit(self, x: int, y: int, prices: np.ndarray) -> None:
        """Decide the tree unit at (x, y), with every bin at a fixed price."""
        nodes, block, works = self._state
        works["prices"], nodes["x"], nodes["y"] = prices, x, y
        block["log2"], block["step"] = CTU_LOG2, ENTER
        price_last_places(works)
        # Numba types a bare tuple far more quickly than a named one.
        arguments = *self._picture[:2], *self._picture.decisions, *self._picture.qps, *self._state, self._hooked
        while (request := _resume(*arguments))[0] != NO_HOOK:
            hook, log2, count = request
            original, candidates = self._buffers[log2]
            self._distortions[:count] = self._hooks[hook][log2](original[0], candidates[:count])


@noalloc_kernel
def _resume(
    sources: Planes,
    decoded: Planes,
    maps: np.ndarray,
    levels: Planes,
    qps: np.ndarray,
    qp_log2: int,
    nodes: np.ndarray,
    blocks: np.ndarray,
    works: np.ndarray,
    hooked: np.ndarray,
) -> tuple[int, int, int]:
    """The hook that it waits for, the block's size and the number of candidates; or at the end `NO_HOOK`."""
    picture, block = Picture(sources, decoded, Decisions(maps, levels), QpMap(qps, qp_log2)), blocks[0]
    while block.step != DONE:
        block.hook = NO_HOOK
        block.step = _step(picture, nodes, works, block, hooked[JUDGED_WHOLE, block.log2])
        if block.hook != NO_HOOK:
            if hooked[block.hook, block.log2]:
                break
            original = squares(block.original, 1, 1 << block.log2)[0]
            candidates = squares(block.candidates, block.count, 1 << block.log2)
            if block.hook == ROUGH:
                satd(original, candidates, block.distortions[:])
            else:
                ssd(original, candidates, block.distortions[:])
    return block.hook, block.log2, block.count


@inline_helper
def _step(picture: Picture, nodes: np.ndarray, works: np.ndarray, block: Block, judged_whole: bool) -> int:
    """Gives the next. A square is coded whole and then in quarters, and the better is kept in the picture."""
    node, work, step = nodes[block.log2], works[0], block.step
    if step == ENTER:
        node.whole_cost, node.split_cost, node.split_distortion, node.quarters_done = np.inf, 0.0, 0.0, 0
        node.tu_log2, qp = 0, _qp_of(picture, node)  # it keeps that size if it is never coded whole
        step = QUARTER
        if qp >= 0:
            choice.set_qp(works, qp)
            choice.predict_luma(picture, work, block, node)
            step = SHORTLIST
    elif step == SHORTLIST or (step == COMPARE and choice.choose_luma(work, block, node)):
        if step == SHORTLIST:
            choice.shortlist(picture.decisions.maps, work, block, node)
        choice.code_luma(picture.decoded[0], work, block, node)
        step = COMPARE
    elif step == COMPARE and node.log2 == MIN_TU_LOG2:
        node.split_cost, step = np.inf, LEAVE
    elif step == COMPARE:
        whole, split = contexts.PART_MODE + 1, contexts.PART_MODE
        if node.log2 > MIN_CU_LOG2:
            whole = contexts.split_cu_context(picture.decisions.maps, node.x, node.y, node.log2)
            split = whole + 1
        node.whole_cost += work.lagrangian * work.prices[whole]
        node.whole_cost += choice.choose_chroma(picture, works, block, node, node)
        node.split_cost, step = work.lagrangian * work.prices[split], QUARTER
    elif step == QUARTER and node.quarters_done < 4:
        # A split is hopeless if it would lose even were its other quarters to have no distortion and the fewest bits.
        least = node.split_cost + (4 - node.quarters_done) * choice.least_cost(work)
        if node.tu_log2 and not judged_whole and least >= node.whole_cost:
            node.split_cost, step = np.inf, LEAVE
        elif _next_quarter(picture.sources[0].shape, node, nodes[node.log2 - 1]):
            block.log2, step = node.log2 - 1, ENTER
    elif step == QUARTER:
        step = LEAVE
        if node.log2 == MIN_CU_LOG2:
            node.split_cost += choice.choose_chroma(picture, works, block, node, nodes[MIN_TU_LOG2])
            choice.keep_chroma(picture, node, nodes[MIN_TU_LOG2])
        if node.tu_log2 and judged_whole:
            _join_quarters(picture, block, node)
            step = JOIN
    elif step == JOIN:
        node.split_cost = node.split_cost - node.split_distortion + block.distortions[0]
        node.split_distortion, step = block.distortions[0], LEAVE
    else:
        step = _leave(picture, nodes, block)
    return step


@helper
def _qp_of(picture: Picture, node: Node) -> int:
    """-1 if the square cannot be one block, because it passes the picture's edge or covers several QPs."""
    (height, width), (qps, log2), side = picture.sources[0].shape, picture.qps, 1 << node.log2
    if node.x + side > width or node.y + side > height:
        return -1
    qp = i64(qps[node.y >> log2, node.x >> log2])
    for row in range(node.y >> log2, node.y + side >> log2):
        for column in range(node.x >> log2, node.x + side >> log2):
            if qps[row, column] != qp:
                return -1
    return qp


@helper
def _next_quarter(shape: tuple[int, ...], node: Node, quarter: Node) -> bool:
    """Says whether it is in the picture."""
    quarter.x = node.x + (node.quarters_done % 2 << quarter.log2)
    quarter.y = node.y + (node.quarters_done // 2 << quarter.log2)
    node.quarters_done += 1
    return quarter.y < shape[0] and quarter.x < shape[1]


@helper
def _join_quarters(picture: Picture, block: Block, node: Node) -> None:
    """Have them judged as one block, so that like meets like.

    Their own distortions may come from another measure. Even STSIM's do not add up: a smaller block has noisier
    statistics, so four quarters score worse than the block that they make.
    """
    choice.cut(picture.sources[0], node.x, node.y, node.log2, block.original)
    choice.cut(picture.decoded[0], node.x, node.y, node.log2, block.candidates)
    block.hook, block.count = FULL, 1


@helper
def _leave(picture: Picture, nodes: np.ndarray, block: Block) -> int:
    node = nodes[block.log2]
    if node.tu_log2 and not node.split_cost < node.whole_cost:
        node.split_cost, node.split_distortion = node.whole_cost, node.whole_distortion
        choice.keep_luma(picture, node)
        if node.log2 >= MIN_CU_LOG2:
            choice.keep_chroma(picture, node, node)
    if node.log2 == CTU_LOG2:
        return DONE
    block.log2 += 1
    nodes[block.log2].split_cost += node.split_cost
    nodes[block.log2].split_distortion += node.split_distortion
    return QUARTER
