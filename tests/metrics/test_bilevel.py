"""The bilevel metrics, by hand."""

import math

import numpy as np
import pytest
from scipy.spatial import distance

from mtc_metrics import score, score_map
from tests.helpers.textures import noise

AREA = 32 * 32


def drawn(*boxes, shape=(32, 32)):
    """White boxes of (top, left, height, width)."""
    picture = np.zeros(shape, bool)
    for top, left, height, width in boxes:
        picture[top : top + height, left : left + width] = True
    return picture


ORIGINAL, MOVED = drawn((4, 4, 10, 10)), drawn((4, 6, 10, 12))  # a = 80, b = 20, c = 40, d = 884


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "pe": 60 / AREA,
        "jaccard": 80 / 140,
        "kulczynski1": 80 / 60,
        "kulczynski2": (80 / 100 + 80 / 120) / 2,
        "braun-blanquet": 80 / 120,
        "dice": 160 / 220,
        "ochiai": 80 / math.sqrt(12000),
        "sokal-michener": 964 / AREA,
        "simpson": 80 / 100,
        "rogers-tanimoto": 964 / 1084,
        "sokal-sneath1": 1928 / 1988,
        "sokal-sneath2": 80 / 200,
        "ape": (20 / 100 + 40 / 924) / 2,
        "ape-dilated": (30 / 144 + 30 / 880) / 2,
        "ape-foreground": 60 / 100,
        "cc1": 0,
        "cc2": 60 / AREA,
    }.items(),
)
def test_one_moved_box(name, expected):
    assert score(ORIGINAL, MOVED, name) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("jaccard", distance.jaccard),
        ("dice", distance.dice),
        ("rogers-tanimoto", distance.rogerstanimoto),
        ("sokal-sneath2", distance.sokalsneath),
    ],
)
def test_overlaps_are_scipys_in_each_window(name, theirs):
    a, b = noise((32, 80), 1) > 100, noise((32, 80), 2) > 150
    expected = [1 - theirs(a[:, left : left + 32].ravel(), b[:, left : left + 32].ravel()) for left in (0, 32, 48)]
    np.testing.assert_allclose(score_map(a, b, name), [expected])


@pytest.mark.parametrize("name", ["ape", "ape-dilated", "ape-foreground", "gh1", "gh2", "gh3", "cc1", "cc2", "smsim"])
def test_the_foreground_may_be_either_colour(name):
    other = MOVED | drawn((25, 25, 2, 2))
    assert score(~ORIGINAL, ~other, name) == pytest.approx(score(ORIGINAL, other, name))


def test_gradient_histograms():
    # A box's side of n pixels gives 2n - 2 gradients across it, and each corner one diagonal gradient.
    c, d = np.array([18] * 4 + [1] * 4), np.array([18, 18, 22, 22] + [1] * 4)
    divergence = (c / 76 * np.log(c / 76 / (d / 84))).sum()
    assert score(ORIGINAL, MOVED, "gh1") == pytest.approx(1 - (2 * 18 * 22 / (18**2 + 22**2)) ** 2)
    assert score(ORIGINAL, MOVED, "gh2") == pytest.approx(divergence)
    assert score(ORIGINAL, MOVED, "gh3") == pytest.approx(divergence * 84 / 76)
    assert score(ORIGINAL, MOVED, "ape+gh2") == pytest.approx(((20 / 100 + 40 / 924) / 2) ** 0.2 * divergence**0.4)


BAR, HALVES = drawn((4, 4, 4, 20)), drawn((4, 4, 4, 8), (4, 16, 4, 8))


@pytest.mark.parametrize(
    ("a", "b", "cc1", "cc2"),
    [
        pytest.param(BAR, HALVES, 1 / 2, 16 * 2, id="split"),
        pytest.param(HALVES, BAR, 1 / 2, 48 + 48, id="falsely joined"),
        pytest.param(BAR, drawn(), 1, 80 * 2, id="lost"),
        pytest.param(drawn(), BAR, 1, 80, id="new"),
        pytest.param(BAR, BAR | drawn((20, 20, 1, 1)), 1 - 1 / 1.1, 1, id="far dot"),
        pytest.param(BAR, BAR | drawn((9, 10, 1, 1)), 0, 1, id="near dot"),
    ],
)
def test_connected_components(a, b, cc1, cc2):
    # Between two windows without errors, to show that none leaks into the next.
    a, b = (np.hstack([~ORIGINAL, picture, drawn()]) for picture in (a, b))
    np.testing.assert_allclose(score_map(a, b, "cc1"), [[0, cc1, 0]])
    np.testing.assert_allclose(score_map(a, b, "cc2"), [[0, cc2 / AREA, 0]])


def test_smsim_of_one_dot():
    def likeness(p, q):
        return 2 * math.sqrt(p * q) / (p + q)

    smooth, half, rough = (math.exp(-energy) / (2 * math.cosh(energy)) for energy in (-2, 0, 2))
    right, wrong = (math.exp(-energy) / (2 * math.cosh(energy)) for energy in (-1, 1))
    line = (22 + likeness(smooth, rough) + 2 * likeness(smooth, half)) / 25
    expected = (24 + likeness(right, wrong)) / 25 * line**4
    assert score(drawn(shape=(5, 5)), drawn((2, 2, 1, 1), shape=(5, 5)), "smsim") == pytest.approx(expected)
