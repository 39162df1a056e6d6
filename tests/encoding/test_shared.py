import threading
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from mtc.encoding.rate import fill
from mtc.encoding.search import clear, correlate, enlist, masked_error
from mtc.encoding.solver import Knob
from mtc_jit.threads import ThreadPool


@numba.njit
def both_comparisons(block, mask, plane, top, left, side):
    return correlate(block, plane, top, left, side), masked_error(block, mask, plane, top, left, side)


@pytest.mark.parametrize("side", [16, 32])
def test_the_vector_comparisons_equal_numpy(side):
    rng = np.random.default_rng(side)
    block, plane = (rng.integers(-255, 256, shape, np.int16) for shape in (side * side, (50, 61)))
    mask, square = rng.integers(-1, 1, side * side, np.int16), plane[7 : 7 + side, 13 : 13 + side].ravel().astype(int)
    assert both_comparisons(block, mask, plane, 7, 13, side) == (
        block @ square,
        ((block - square) ** 2)[mask < 0].sum(),
    )


def test_the_shortlist_keeps_the_cheapest_in_order():
    costs, shortlist = np.random.default_rng(0).permutation(100), np.empty((6, 3), np.int64)
    clear(shortlist)
    for index, cost in enumerate(costs):
        enlist(shortlist, cost, index, -index)
    assert shortlist.tolist() == [[costs[index], index, -index] for index in np.argsort(costs)[:6]]


def test_a_wavefront_waits_for_the_part_above_and_to_the_right():
    done = set()

    def work(row, column):
        assert {(row, column - 1), (row - 1, min(column + 1, 4))} <= done or 0 in (row, column)
        threading.Event().wait(0.002 * (row % 2 == 0))
        done.add((row, column))

    ThreadPool(3).wavefront(work, 8, 5)
    assert len(done) == 40


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_a_failure_stops_every_thread(error):
    rows, threads = set(), threading.active_count()

    def work(row, column):
        rows.add(row)
        if (row, column) == (3, 1):
            raise error

    with pytest.raises(error):
        ThreadPool(3).wavefront(work, 1000, 4)
    assert max(rows) < 10 and threading.active_count() == threads


def sized(size_at, settings):
    return lambda setting: settings.append(setting) or SimpleNamespace(data=bytes(int(size_at(setting))))


def test_rate_control_learns_a_slope_that_it_guessed_wrong():
    settings = []
    found = fill(sized(lambda x: 1000 * np.exp(0.5 * x), settings), Knob(0, -9, 9, 1.0, 1e-3), 4850, 5000, 20)
    assert 4850 <= len(found.data) <= 5000 and len(settings) == 3


def test_rate_control_takes_the_side_of_a_jump_that_fits():
    found = fill(sized(lambda x: 900 if x < 1.3 else 1200, []), Knob(3, -9, 9, 1.0, 1e-3), 970, 1000, 12)
    assert len(found.data) == 900
