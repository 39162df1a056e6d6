"""One picture as one slice: search each coding tree unit, then write it."""

from collections.abc import Callable
from itertools import product

import numpy as np

from .cabac import ArithmeticCoder
from .contexts import bin_prices
from .hooks import Hooks
from .limits import CTU_SIZE
from .search import Search
from .syntax import tree_unit_bins


def encode_slice(
    planes: tuple[np.ndarray, ...], qp: int, hooks: Hooks, progress: Callable[[float], None] | None
) -> tuple[bytes, Search]:
    """`planes` is luma alone or with Cb and Cr, in whole coding units. Gives the slice's data and the decisions."""
    search, coder = Search(planes, qp, hooks), ArithmeticCoder(qp)
    height, width = planes[0].shape
    corners = list(product(range(0, height, CTU_SIZE), range(0, width, CTU_SIZE)))
    for done, (y, x) in enumerate(corners, 1):
        units = search.tree_unit(x, y, bin_prices(coder.states))
        coder.encode(tree_unit_bins(units, search.depths, done == len(corners)))
        if progress:
            progress(done / len(corners))
    return coder.finish(), search
