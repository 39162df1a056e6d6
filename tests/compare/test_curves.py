"""BD-rates, intervals and equal scores, against other programs and against curves whose answers are known."""

import math

import bjontegaard
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from mtc.compare import Codec, compare
from mtc.compare.curves import Sweep, bd_rate
from mtc.compare.figures import PictureBdRate, mean_bd_rates

ANCHOR = [(1000 * 2 ** (quality / 6), quality) for quality in (30, 33, 37, 40)]
RISES = st.lists(st.tuples(st.floats(0.1, 1), st.floats(1, 4)), min_size=3, max_size=6)


def test_bd_rates_by_hand():
    assert bd_rate(ANCHOR, [(1.1 * size, quality) for size, quality in ANCHOR]).share == pytest.approx(0.1)
    assert bd_rate(ANCHOR, [(size, quality + 6) for size, quality in ANCHOR]).share == pytest.approx(-0.5)
    assert bd_rate(ANCHOR[::-1] * 2, [*ANCHOR, (1e9, math.inf), (math.nan, math.nan)]) == (0, "")


@given(RISES, RISES)
def test_bd_rates_are_those_of_the_bjontegaard_package(first, second):
    (a, p), (b, q) = (np.cumsum([(0, 30), *rises], 0).T for rises in (first, second))
    expected = bjontegaard.bd_rate(np.exp(a), p, np.exp(b), q + 0.5, "pchip", False, min_overlap=0)
    found = bd_rate(zip(np.exp(a), p, strict=True), zip(np.exp(b), q + 0.5, strict=True))
    assert 100 * found.share == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("tested", "note"),
    [
        ([(size, quality + 10) for size, quality in ANCHOR], "the curves do not overlap"),
        ([(100, 31), (200, 36), (300, 35), (400, 39)], "its curve is not monotone"),
        ([(100, 31), (200, 31)], "its curve is not monotone"),
        ([(100, 31), (100, 31)], "its curve has fewer than two points"),
    ],
)
def test_a_bad_curve_gets_a_note_and_no_figure(tested, note):
    found = bd_rate(ANCHOR, tested)
    assert math.isnan(found.share) and found.note == note


def test_the_interval_is_students_over_the_pictures_that_have_a_figure():
    values = [-10, -20, -24, -31]
    rates = [PictureBdRate("p", "a", "b", "psnr", value, "") for value in values]
    (mean,) = mean_bd_rates([*rates, rates[0]._replace(bd_rate=math.nan, note="why")])
    assert (mean.low, mean.high) == pytest.approx(tuple(stats.ttest_1samp(values, 0).confidence_interval()))
    assert (mean.bd_rate, mean.pictures, mean.note) == (-21.25, 4, "why in 1 of 5 pictures")
    (alone,) = mean_bd_rates(rates[:1])
    assert alone.bd_rate == -10 and math.isnan(alone.low) and math.isnan(alone.high)


def test_a_sweep_scores_only_the_points_it_needs_and_earns_nothing_past_its_ends():
    asked = set()
    sweep = Sweep(11, lambda place: 2.0**place, lambda place: asked.add(place) or 3.0 * place)
    assert sweep.size_for(16.5, near=20) == pytest.approx((2**5.5, True)) and asked == {4, 5, 6}
    assert sweep.size_for(99, near=20) == (1024, False) and sweep.size_for(-5, near=20) == (1, False)
    assert sweep.between(0.5) == sweep.between(2000) == [] and sweep.between(8) == [(3, 1)]


def offset_codec(name, cost):
    """Its RMSE is its setting, for `cost` over that many bytes. A darker picture costs it four times as much."""

    def code(pixels, error):
        return cost / error * (4 if name == "slow in the dark" and pixels.max() < 50 else 1), pixels + np.uint8(error)

    return Codec(code, range(64, 0, -1), name)


def test_bytes_at_an_equal_score_against_each_peer_and_the_best():
    pictures = [np.full((80, 100), level, np.uint8) for level in (20, 120)]
    peers = [offset_codec("dear", 12_000), offset_codec("slow in the dark", 6_000)]
    options = {"judges": ["rmse", "psnr", "false-texture"], "rates": [0.3, 0.6], "against": peers}
    found = compare(pictures, codecs=offset_codec("ours", 6_000), **options).ratios
    rows = {(row["peer"], row["judge"]): row for row in found if row["rate"] == "all"}
    for judge in ("rmse", "psnr"):
        ratios = [rows[peer, judge][key] for peer in ("dear", "slow in the dark", "best") for key in ("ratio", "worst")]
        assert ratios == pytest.approx([0.5, 0.5, 0.5, 1, math.sqrt(0.5), 1])
    assert rows["dear", "psnr"]["difference"] == pytest.approx(20 * math.log10(2))
    assert rows["dear", "rmse"]["difference"] == pytest.approx(-15)
    assert (rows["dear", "false-texture"]["ratio"], rows["dear", "false-texture"]["score"]) == (None, 0)
    assert {row["rate"] for row in found} == {"0.3", "0.6", "all"}
