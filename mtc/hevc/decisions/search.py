"""The rate-distortion search of one coding tree unit's quadtree."""

from typing import NamedTuple

import numpy as np

from mtc.hevc.decisions.mode_choice import ModeChooser
from mtc.hevc.hooks.distortion import Hooks
from mtc.hevc.limits import CTU_LOG2, MIN_CU_LOG2, MIN_TU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.modes import probable_modes
from mtc.hevc.syntax.qp_map import QpMap
from mtc.hevc.syntax.units import Luma, Unit, Units, quarters


class _Outcome(NamedTuple):
    cost: float
    distortion: float  # the part of the cost that the full hook gave
    units: Units


_ABANDONED = _Outcome(np.inf, np.inf, [])


class Search:
    """Holds the picture as decoded so far, and each 4x4 block's mode and depth."""

    def __init__(self, sources: tuple[np.ndarray, ...], qps: QpMap, hooks: Hooks) -> None:
        self._chooser = ModeChooser(sources, hooks)
        self._qps = qps
        self._hooks = hooks
        self._height, self._width = sources[0].shape
        self.modes = np.zeros((self._height >> MIN_TU_LOG2, self._width >> MIN_TU_LOG2), np.uint8)
        self.depths = np.zeros_like(self.modes)  # of prediction blocks: 0 for 64x64 to 4 for 4x4
        self.decoded = tuple(plane.decoded for plane in (self._chooser.luma, *self._chooser.chroma))

    def tree_unit(self, x: int, y: int, prices: np.ndarray) -> Units:
        """Decide the tree unit at (x, y), with every bin at a fixed price."""
        self._chooser.set_prices(prices)
        return self._best(x, y, CTU_LOG2).units

    def _best(self, x: int, y: int, log2: int) -> _Outcome:
        """Code the block whole or in quarters, and keep the better in the planes and maps."""
        qp = self._qps.of_block(x, y, log2)
        if qp is None or x + (1 << log2) > self._width or y + (1 << log2) > self._height:
            inside = [(left, top) for left, top in quarters(x, y, log2) if left < self._width and top < self._height]
            return _Outcome(0.0, 0.0, [unit for corner in inside for unit in self._best(*corner, log2 - 1).units])

        self._chooser.set_qp(qp)
        if log2 > MIN_CU_LOG2:
            context = contexts.split_cu_context(self.depths, x, y, log2)
            whole = self._whole(x, y, log2, self._chooser.bin_cost(context))
            split, flag_cost = self._four_units, self._chooser.bin_cost(context + 1)
        else:
            whole = self._whole(x, y, log2, self._chooser.bin_cost(contexts.PART_MODE + 1))
            split, flag_cost = self._four_blocks, self._chooser.bin_cost(contexts.PART_MODE)

        if log2 in self._hooks.judged_whole:
            parts = self._measured_whole(x, y, log2, split(x, y, log2, flag_cost, np.inf))
        else:
            parts = split(x, y, log2, flag_cost, whole.cost)
        if parts.cost < whole.cost:
            return parts
        self._keep_luma(x, y, log2, whole.units[0].luma[0])
        self._keep_chroma(whole.units[0])
        return whole

    def _whole(self, x: int, y: int, log2: int, flag_cost: float) -> _Outcome:
        luma, cost, distortion = self._chooser.choose_luma(x, y, log2, probable_modes(self.modes, x, y))
        chroma, chroma_cost = self._chooser.choose_chroma(x, y, log2, luma)
        return _Outcome(flag_cost + cost + chroma_cost, distortion, [Unit(x, y, log2, (luma,), chroma)])

    def _four_units(self, x: int, y: int, log2: int, cost: float, to_beat: float) -> _Outcome:
        distortion, units = 0.0, []
        for done, corner in enumerate(quarters(x, y, log2)):
            if self._hopeless(cost, done, to_beat):
                return _ABANDONED
            part = self._best(*corner, log2 - 1)
            cost += part.cost
            distortion += part.distortion
            units += part.units
        return _Outcome(cost, distortion, units)

    def _four_blocks(self, x: int, y: int, log2: int, cost: float, to_beat: float) -> _Outcome:
        """The smallest coding unit, with a mode for each of its quarters."""
        distortion, blocks = 0.0, []
        for done, (left, top) in enumerate(quarters(x, y, log2)):
            if self._hopeless(cost, done, to_beat):
                return _ABANDONED
            probable = probable_modes(self.modes, left, top)
            block, block_cost, block_distortion = self._chooser.choose_luma(left, top, log2 - 1, probable)
            self._keep_luma(left, top, log2 - 1, block)
            cost += block_cost
            distortion += block_distortion
            blocks.append(block)
        chroma, chroma_cost = self._chooser.choose_chroma(x, y, log2, blocks[0])
        unit = Unit(x, y, log2, tuple(blocks), chroma)
        self._keep_chroma(unit)
        return _Outcome(cost + chroma_cost, distortion, [unit])

    def _hopeless(self, cost: float, quarters_done: int, to_beat: float) -> bool:
        """Whether a split would lose even if its other quarters had no distortion and the fewest bits."""
        return cost + (4 - quarters_done) * self._chooser.least_cost >= to_beat

    def _measured_whole(self, x: int, y: int, log2: int, parts: _Outcome) -> _Outcome:
        """Judge the quarters as one block, so that like meets like.

        Their own distortions may come from another measure. Even STSIM's do not add up: a smaller block has noisier
        statistics, so four quarters score worse than the block that they make.
        """
        plane = self._chooser.luma
        joined = plane.decoded[None, y : y + (1 << log2), x : x + (1 << log2)].copy()
        distortion = self._hooks.full[log2](plane.original(x, y, log2), joined).item()
        return _Outcome(parts.cost - parts.distortion + distortion, distortion, parts.units)

    def _keep_luma(self, x: int, y: int, log2: int, block: Luma) -> None:
        self._chooser.luma.keep(x, y, block.samples)
        row, column, side = y >> MIN_TU_LOG2, x >> MIN_TU_LOG2, 1 << (log2 - MIN_TU_LOG2)
        area = (slice(row, row + side), slice(column, column + side)) if side > 1 else (row, column)  # much quicker
        self.modes[area] = block.mode
        self.depths[area] = CTU_LOG2 - log2

    def _keep_chroma(self, unit: Unit) -> None:
        if unit.chroma:
            for plane, samples in zip(self._chooser.chroma, unit.chroma.samples, strict=True):
                plane.keep(unit.x // 2, unit.y // 2, samples)
