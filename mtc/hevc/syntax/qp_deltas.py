"""How changes of QP are predicted and written (H.265 8.6.1 and 9.3.3.10)."""

import numpy as np
from bitarray.util import int2ba, ones

from mtc.hevc.limits import CTU_SIZE, MAX_QP, MIN_CU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.contexts import BYPASS
from mtc.hevc.syntax.qp_map import QpMap
from mtc.hevc.syntax.units import Unit

QP_COUNT = MAX_QP + 1
LONGEST_PREFIX = 5


def delta_bins(delta: int) -> list[int]:
    """A truncated unary prefix, an Exp-Golomb suffix, and the sign."""
    size = abs(delta)
    bins = [
        contexts.QP_DELTA + contexts.STEP * (place > 0) + (place < size)
        for place in range(min(size + 1, LONGEST_PREFIX))
    ]
    if size >= LONGEST_PREFIX:
        digits = int2ba(size - LONGEST_PREFIX + 1)[1:]
        bins += [BYPASS + bit for bit in (*ones(len(digits)), 0, *digits)]
    return [*bins, BYPASS + (delta < 0)] if delta else bins


class QpDeltas:
    """Follows the QP that a decoder derives for each coding unit.

    A quantisation group states its QP with its first levels. Until then its units have the predicted QP, and later
    groups predict from that.
    """

    def __init__(self, wanted: QpMap) -> None:
        self._wanted = wanted
        self._derived = np.zeros((CTU_SIZE >> MIN_CU_LOG2,) * 2, np.uint8)  # within the tree unit
        self._qp = wanted.slice_qp
        self._stated = False

    def start_unit(self, unit: Unit) -> None:
        if (unit.x | unit.y) % (1 << self._wanted.log2):  # not the first of its group
            return
        row, column = _place(unit)
        left = self._derived.item(row, column - 1) if column else self._qp
        above = self._derived.item(row - 1, column) if row else self._qp
        self._qp, self._stated = (left + above + 1) >> 1, False

    def before_levels(self, unit: Unit) -> list[int]:
        """The bins that go before a transform unit that has levels."""
        if self._stated:
            return []
        qp = self._wanted.of_block(unit.x, unit.y, unit.log2)
        assert qp is not None
        delta = (qp - self._qp + QP_COUNT // 2) % QP_COUNT - QP_COUNT // 2  # a decoder's sum wraps round
        self._qp, self._stated = qp, True
        return delta_bins(delta)

    def end_unit(self, unit: Unit) -> None:
        (row, column), side = _place(unit), 1 << (unit.log2 - MIN_CU_LOG2)
        self._derived[row : row + side, column : column + side] = self._qp


def _place(unit: Unit) -> tuple[int, int]:
    return unit.y % CTU_SIZE >> MIN_CU_LOG2, unit.x % CTU_SIZE >> MIN_CU_LOG2
