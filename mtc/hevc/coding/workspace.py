"""What the kernels need to code blocks of one plane: its quantiser, the price of each bin, and scratch space.

It is one NumPy record because Numba passes a record as a bare pointer. A tuple of arrays would be unpacked on each
call from Python and reference-counted on each call between kernels, which costs more than coding a 4x4 block.
"""

from typing import Any, TypeAlias

import numpy as np

from mtc.hevc.limits import CTU_SIZE, MAX_TU_SIZE
from mtc.hevc.syntax.contexts import PRICED_BINS
from mtc.hevc.syntax.scans import GROUP, TU_SIZES

Workspace: TypeAlias = Any  # a record of `_LAYOUT`

_BLOCK = (MAX_TU_SIZE, MAX_TU_SIZE)
_LEVELS = MAX_TU_SIZE**2
_LAYOUT = np.dtype(
    [
        ("chroma", np.int64),  # 0 or 1, which is also the plane's subsampling shift
        ("qp", np.int64),
        ("lagrangian", np.float64),  # the squared error that one bit is worth
        ("prices", np.float64, PRICED_BINS),
        ("last_prices", np.float64, (2, TU_SIZES, MAX_TU_SIZE)),  # [axis, size, coordinate of the last level]
        ("border", np.int32, (2, 4 * CTU_SIZE + 1)),  # as it is and smoothed, from bottom left round to top right
        ("prediction", np.uint8, _LEVELS),
        ("line", np.int32, 3 * CTU_SIZE + 2),
        ("block", np.int32, _BLOCK),  # the residual or its coefficients
        ("half_done", np.int32, _BLOCK),
        ("levels", np.int32, _BLOCK),
        # The quantiser's notes, in scan order.
        ("exact", np.float64, _LEVELS),
        ("chosen", np.int32, _LEVELS),
        ("gain", np.float64, _LEVELS),
        ("flag_price", np.float64, _LEVELS),
        ("group_price", np.float64, _LEVELS // GROUP),
    ],
    align=True,
)


def new_workspaces() -> np.ndarray:
    """Luma's and chroma's."""
    works = np.zeros(2, _LAYOUT)
    works["chroma"] = 0, 1
    return works
