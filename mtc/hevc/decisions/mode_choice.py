"""The choice of one block's mode and transform size, by distortion plus lambda times bits."""

import math

import numpy as np

from mtc.hevc.coding.quantise import chroma_qp
from mtc.hevc.coding.trial import Plane
from mtc.hevc.hooks.distortion import Hooks
from mtc.hevc.limits import CTU_LOG2, MAX_TU_DEPTH, MAX_TU_LOG2, MIN_CU_LOG2, MIN_TU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.coding_tree import chroma_mode_bins, may_split_transform
from mtc.hevc.syntax.modes import MODE_COUNT, REMAINING_MODE_BITS, ProbableModes, chroma_modes
from mtc.hevc.syntax.units import Chroma, Luma
from mtc_jit import kernel
from mtc_metrics.blocks import ssd

LAGRANGIAN_AT_QP_12 = 0.57  # the reference encoder's, for intra pictures
SHORTLIST = 3  # modes that go on from the rough choice to the full decision (Naser et al., 3.1)
_CHROMA_CHOICES = np.arange(len(chroma_modes(0)))


def lagrangian(qp: int) -> float:
    """The squared error that one bit is worth."""
    return float(LAGRANGIAN_AT_QP_12 * 2 ** ((qp - 12) / 3))


@kernel
def _shortlist(
    costs: np.ndarray, probable: ProbableModes, prices: tuple[float, float, float], modes: np.ndarray, bits: np.ndarray
) -> int:
    """Write the best modes and then the probable ones, count them, and write the `bits` that name each mode.

    `costs` comes as the modes' distortions and is overwritten. `prices` is that of the flag for an improbable mode,
    for a probable one, and the distortion that one bit is worth.
    """
    improbable_flag, probable_flag, weight = prices
    for mode in range(MODE_COUNT):
        bits[mode] = improbable_flag + REMAINING_MODE_BITS
    for rank in range(len(probable)):
        bits[probable[rank]] = probable_flag + min(rank + 1, 2)
    for mode in range(MODE_COUNT):
        costs[mode] += weight * bits[mode]
    found = 0
    for place in range(SHORTLIST + len(probable)):
        best = 0
        if place < SHORTLIST:
            for mode in range(MODE_COUNT):
                if costs[mode] < costs[best]:
                    best = mode
        else:
            best = probable[place - SHORTLIST]
        if found == 0 or costs[best] < np.inf:
            modes[found], costs[best] = best, np.inf
            found += 1
    return found


@kernel
def _cheapest(
    distortions: np.ndarray, bits: np.ndarray, modes: np.ndarray, mode_bits: np.ndarray, weight: float
) -> tuple[int, float]:
    best, lowest = 0, np.inf
    for i in range(len(bits)):
        cost = distortions[i] + weight * (bits[i] + mode_bits[modes[i]])
        if cost < lowest:
            best, lowest = i, cost
    return best, lowest


class ModeChooser:
    """Chooses modes at the prices and QP last set, predicting from what the planes have been told to keep."""

    def __init__(self, sources: tuple[np.ndarray, ...], hooks: Hooks) -> None:
        self.luma = Plane(sources[0], False)
        self.chroma = [Plane(source, True) for source in sources[1:]]
        self._modes, self._mode_bits = np.empty(MODE_COUNT, np.int64), np.empty(MODE_COUNT)
        self._hooks = hooks
        self._qp: int | None = None

    def set_prices(self, prices: np.ndarray) -> None:
        """`set_qp` must follow, which turns these bits into costs."""
        for plane in (self.luma, *self.chroma):
            plane.set_prices(prices)
        self._prices: list[float] = prices.tolist()
        self._chroma_mode_bits = np.array([prices[chroma_mode_bins(i)].sum() for i in _CHROMA_CHOICES.tolist()])
        self._qp = None

    def set_qp(self, qp: int) -> None:
        if qp == self._qp:
            return
        self._qp, self.lagrangian = qp, lagrangian(qp)
        chroma_lagrangian = lagrangian(chroma_qp(qp))
        self.luma.set_qp(qp, self.lagrangian)
        for plane in self.chroma:
            plane.set_qp(chroma_qp(qp), chroma_lagrangian)
        self._chroma_weight = self.lagrangian / chroma_lagrangian
        flag_prices = self._prices[contexts.PROBABLE_MODE], self._prices[contexts.PROBABLE_MODE + 1]
        self._rough_prices = *flag_prices, math.sqrt(self.lagrangian)  # the rough measure's errors are not squared
        self._layouts = {log2: self._transform_layouts(log2) for log2 in range(MIN_TU_LOG2, CTU_LOG2 + 1)}
        cheapest_cbf = min(self._prices[contexts.CBF_LUMA : contexts.CBF_CHROMA])
        self.least_cost = self.lagrangian * (min(flag_prices) + 1 + cheapest_cbf)  # of any luma block

    def bin_cost(self, code: int) -> float:
        return self.lagrangian * self._prices[code]

    def _transform_layouts(self, log2: int) -> list[tuple[int, int, float]]:
        """A block's transform sizes, largest first, each with its cbf context and the cost of its split flags."""
        if log2 < MIN_CU_LOG2:
            return [(log2, contexts.cbf_context(False, 1), 0.0)]
        layouts, splitting_bits = [], 0.0
        for depth in range(min(MAX_TU_DEPTH, log2 - MIN_TU_LOG2) + 1):
            tu_log2, stay, split = log2 - depth, 0.0, 0.0
            if may_split_transform(tu_log2, depth):
                context = contexts.split_transform_context(tu_log2)
                stay, split = self._prices[context] * 4**depth, self._prices[context + 1] * 4**depth
            if tu_log2 <= MAX_TU_LOG2:
                layouts.append((tu_log2, contexts.cbf_context(False, depth), self.lagrangian * (splitting_bits + stay)))
            splitting_bits += split
        return layouts

    def choose_luma(self, x: int, y: int, log2: int, probable: ProbableModes) -> tuple[Luma, float, float]:
        """The best block, its cost and its distortion.

        Only the best mode is tried with smaller transforms, and only for as long as they pay.
        """
        original, predictions = self.luma.predictions(x, y, log2)
        rough = self._hooks.rough[log2](original, predictions)
        modes = self._modes[: _shortlist(rough, probable, self._rough_prices, self._modes, self._mode_bits)]
        chosen = None
        for tu_log2, cbf, flags_cost in self._layouts[log2]:
            samples, levels, bits = self.luma.trials(x, y, original, modes, tu_log2, cbf)
            distortions = self._hooks.full[log2](original, samples)
            best, cost = _cheapest(distortions, bits, modes, self._mode_bits, self.lagrangian)
            if chosen and cost + flags_cost >= chosen[1]:
                break
            block = Luma(modes.item(best), probable, tu_log2, samples[best], levels[best])
            chosen = block, cost + flags_cost, distortions.item(best)
            modes = modes[best : best + 1]
        assert chosen
        return chosen

    def choose_chroma(self, x: int, y: int, log2: int, luma: Luma) -> tuple[Chroma | None, float]:
        """The best chroma for the coding unit at this place in luma, by squared error, and its cost."""
        if not self.chroma:
            return None, 0.0
        modes, tu_log2 = np.array(chroma_modes(luma.mode)), max(luma.tu_log2 - 1, MIN_TU_LOG2)
        cbf = contexts.cbf_context(True, log2 - 1 - tu_log2)
        originals = [plane.original(x // 2, y // 2, log2 - 1) for plane in self.chroma]
        (cb, cb_levels, cb_bits), (cr, cr_levels, cr_bits) = (
            plane.trials(x // 2, y // 2, original, modes, tu_log2, cbf)
            for plane, original in zip(self.chroma, originals, strict=True)
        )
        distortions = self._chroma_weight * (ssd(originals[0], cb) + ssd(originals[1], cr))
        best, cost = _cheapest(distortions, cb_bits + cr_bits, _CHROMA_CHOICES, self._chroma_mode_bits, self.lagrangian)
        return Chroma(best, (cb[best], cr[best]), (cb_levels[best], cr_levels[best])), cost
