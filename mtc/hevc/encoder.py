"""One picture as one slice: search its coding tree units as a wavefront, and then write them."""

import threading
from collections.abc import Callable
from itertools import product

import numpy as np

from mtc.hevc.decisions.search import Search
from mtc.hevc.decisions.state import Picture
from mtc.hevc.hooks.distortion import Hooks
from mtc.hevc.limits import CTU_SIZE
from mtc.hevc.syntax.cabac import ArithmeticCoder
from mtc.hevc.syntax.coding_tree import MAX_TREE_UNIT_BINS, tree_unit_bins
from mtc.hevc.syntax.contexts import bin_prices
from mtc.hevc.syntax.headers import coded_length
from mtc.hevc.syntax.qp_deltas import new_deltas
from mtc.hevc.syntax.qp_map import QpMap
from mtc.hevc.syntax.units import Planes, blank_decisions
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool


def encode_slice(
    planes: Planes, qps: QpMap, hooks: Hooks, pool: ThreadPool, progress: Progress
) -> tuple[bytes, Picture]:
    """`planes` is luma alone or with Cb and Cr. Gives the slice's data and the decisions."""
    height, width = map(coded_length, planes[0].shape)
    chroma = [_padded(plane, height // 2, width // 2) for plane in planes[1:]] or [np.empty((0, 0), np.uint8)] * 2
    sources = (_padded(planes[0], height, width), *chroma)
    qps = QpMap(np.array(qps.qps, np.int64, order="C"), int(qps.log2))
    picture = Picture(sources, tuple(plane.copy() for plane in sources), blank_decisions(sources), qps)
    _search(picture, hooks, pool, progress)
    writer = _Writer(picture, qps.varies)
    for y, x in product(range(0, height, CTU_SIZE), range(0, width, CTU_SIZE)):
        writer.write(x, y)
    return writer.coder.finish(), picture


def _search(picture: Picture, hooks: Hooks, pool: ThreadPool, progress: Progress) -> None:
    """Bins are priced by a coder for each row, which starts from the states of the row above, two tree units in.

    The stream itself has one coder and no entry points, so it loses nothing, and is the same for any threads.
    """
    rows, columns = (-(-side // CTU_SIZE) for side in picture.sources[0].shape)
    searches: dict[int, tuple[Search, _Writer]] = {}
    handed_down: dict[int, np.ndarray] = {}
    finished, report = [], _reporter(progress, rows * columns)

    def decide(row: int, column: int) -> None:
        if column == 0:
            searches[row] = Search(picture, hooks), _Writer(picture, False, handed_down.pop(row - 1, None))
        search, writer = searches[row] if column + 1 < columns else searches.pop(row)
        search.tree_unit(CTU_SIZE * column, CTU_SIZE * row, bin_prices(writer.coder.states))
        writer.write(CTU_SIZE * column, CTU_SIZE * row)
        if column == min(1, columns - 1):
            handed_down[row] = writer.coder.states.copy()
        finished.append((row, column))
        report(len(finished))

    pool.wavefront(decide, rows, columns)
    report(len(finished))


def _reporter(progress: Progress, total: int) -> Callable[[int], None]:
    """Passes on each step up to the one that it is told, but only on this thread."""
    caller, reported = threading.current_thread(), 0

    def report(done: int) -> None:
        nonlocal reported
        while threading.current_thread() is caller and reported < done:
            reported += 1
            progress(reported / total)

    return report


class _Writer:
    def __init__(self, picture: Picture, with_deltas: bool, states: np.ndarray | None = None) -> None:
        self.coder = ArithmeticCoder(picture.qps.slice_qp)
        if states is not None:
            self.coder.states = states
        self._decisions, self._deltas = picture.decisions, new_deltas(picture.qps, with_deltas)
        self._bins = np.empty(MAX_TREE_UNIT_BINS, np.int16)

    def write(self, x: int, y: int) -> None:
        self.coder.encode(self._bins[: tree_unit_bins(self._decisions, x, y, self._deltas, self._bins)])


def _padded(plane: np.ndarray, height: int, width: int) -> np.ndarray:
    """The edges are repeated to fill whole coding units."""
    return np.ascontiguousarray(np.pad(plane, [(0, height - len(plane)), (0, width - plane.shape[1])], "edge"))
