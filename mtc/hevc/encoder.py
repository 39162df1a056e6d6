"""One picture as one slice: search each coding tree unit, then write it."""

from collections.abc import Callable
from itertools import product

import numpy as np

from mtc.hevc.decisions.search import Search
from mtc.hevc.hooks.distortion import Hooks
from mtc.hevc.limits import CTU_SIZE
from mtc.hevc.syntax.cabac import ArithmeticCoder
from mtc.hevc.syntax.coding_tree import tree_unit_bins
from mtc.hevc.syntax.contexts import bin_prices
from mtc.hevc.syntax.headers import coded_length
from mtc.hevc.syntax.qp_deltas import QpDeltas
from mtc.hevc.syntax.qp_map import QpMap


def encode_slice(
    planes: tuple[np.ndarray, ...], qps: QpMap, hooks: Hooks, progress: Callable[[float], None] | None
) -> tuple[bytes, Search]:
    """`planes` is luma alone or with Cb and Cr. Gives the slice's data and the decisions."""
    height, width = map(coded_length, planes[0].shape)
    planes = (_padded(planes[0], height, width), *(_padded(plane, height // 2, width // 2) for plane in planes[1:]))
    search, coder = Search(planes, qps, hooks), ArithmeticCoder(qps.slice_qp)
    deltas = QpDeltas(qps) if qps.varies else None
    corners = list(product(range(0, height, CTU_SIZE), range(0, width, CTU_SIZE)))
    for done, (y, x) in enumerate(corners, 1):
        units = search.tree_unit(x, y, bin_prices(coder.states))
        coder.encode(tree_unit_bins(units, search.depths, deltas, done == len(corners)))
        if progress:
            progress(done / len(corners))
    return coder.finish(), search


def _padded(plane: np.ndarray, height: int, width: int) -> np.ndarray:
    """The edges are repeated to fill whole coding units."""
    return np.ascontiguousarray(np.pad(plane, [(0, height - len(plane)), (0, width - plane.shape[1])], "edge"))
