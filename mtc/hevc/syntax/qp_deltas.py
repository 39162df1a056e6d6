"""How changes of QP are predicted and written (H.265 8.6.1 and 9.3.3.10).

A quantisation group states its QP with its first levels. Until then its units have the predicted QP, and later groups
predict from that.
"""

from typing import NamedTuple

import numpy as np

from mtc.hevc.limits import CTU_SIZE, MAX_QP, MIN_CU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.qp_map import QpMap
from mtc.hevc.syntax.residual import put_bits
from mtc_jit import helper
from mtc_jit.integers import i64

QP_COUNT = MAX_QP + 1
LONGEST_PREFIX = 5
QP, UNSTATED = range(2)


class QpDeltas(NamedTuple):
    """Follows the QP that a decoder derives for each coding unit."""

    wanted: QpMap
    written: bool  # false where the whole slice has one QP
    derived: np.ndarray  # within the tree unit
    group: np.ndarray  # its QP, and whether that is yet to be stated


def new_deltas(wanted: QpMap, written: bool) -> QpDeltas:
    derived = np.zeros((CTU_SIZE >> MIN_CU_LOG2,) * 2, np.int64)
    return QpDeltas(wanted, written, derived, np.array([wanted.slice_qp, 0], np.int64))


@helper
def _place(x: int, y: int) -> tuple[int, int]:
    return y % CTU_SIZE >> MIN_CU_LOG2, x % CTU_SIZE >> MIN_CU_LOG2


@helper
def start_unit(deltas: QpDeltas, x: int, y: int) -> None:
    if (x | y) % (1 << deltas.wanted.log2) == 0:  # the first of its group
        row, column = _place(x, y)
        left = deltas.derived[row, column - 1] if column else deltas.group[QP]
        above = deltas.derived[row - 1, column] if row else deltas.group[QP]
        deltas.group[QP], deltas.group[UNSTATED] = (left + above + 1) >> 1, deltas.written


@helper
def put_delta(bins: np.ndarray, count: int, deltas: QpDeltas, x: int, y: int) -> int:
    """Before a transform unit that has levels: a truncated unary prefix, an Exp-Golomb suffix, and the sign."""
    if not deltas.group[UNSTATED]:
        return count
    qp = i64(deltas.wanted.qps[y >> deltas.wanted.log2, x >> deltas.wanted.log2])
    delta = (qp - deltas.group[QP] + QP_COUNT // 2) % QP_COUNT - QP_COUNT // 2  # a decoder's sum wraps round
    deltas.group[QP], deltas.group[UNSTATED], size = qp, 0, abs(delta)
    for place in range(min(size + 1, LONGEST_PREFIX)):
        bins[count] = contexts.QP_DELTA + contexts.STEP * (place > 0) + (place < size)
        count += 1
    if size >= LONGEST_PREFIX:
        rest, digits = size - LONGEST_PREFIX + 1, 0
        while rest >> digits + 1:
            digits += 1
        count = put_bits(bins, put_bits(bins, count, (2 << digits) - 2, digits + 1), rest, digits)
    return put_bits(bins, count, i64(delta < 0), min(size, 1))


@helper
def end_unit(deltas: QpDeltas, x: int, y: int, log2: int) -> None:
    top, left = _place(x, y)
    for row in range(top, top + (1 << log2 - MIN_CU_LOG2)):
        for column in range(left, left + (1 << log2 - MIN_CU_LOG2)):
            deltas.derived[row, column] = deltas.group[QP]
