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
