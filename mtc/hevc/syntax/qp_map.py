"""Which QP each part of a picture has."""

from typing import NamedTuple

import numpy as np

from mtc.hevc.limits import CTU_LOG2


class QpMap(NamedTuple):
    """The QP of each quantisation group."""

    qps: np.ndarray
    log2: int = CTU_LOG2  # of a group's side

    @property
    def slice_qp(self) -> int:
        return int(self.qps[0, 0])

    @property
    def varies(self) -> bool:
        return bool((self.qps != self.slice_qp).any())

    def of_block(self, x: int, y: int, log2: int) -> int | None:
        """None if the block covers several QPs, so that it cannot be one coding unit."""
        row, column = y >> self.log2, x >> self.log2
        qp: int = self.qps.item(row, column)
        if log2 <= self.log2:
            return qp
        count = 1 << (log2 - self.log2)
        return qp if (self.qps[row : row + count, column : column + count] == qp).all() else None
