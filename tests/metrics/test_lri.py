"""LRI and its combinations, against direct transcriptions and the closed forms of thesis chapter 5."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mtc_metrics import blocks, lri_indices, score, steerable_pyramid
from mtc_metrics.local_pattern.lri_operator import adaptive_threshold
from tests.helpers.textures import noise, patch
from tests.metrics import twins

RIGHT, DIAGONAL = 0, 1


def block_factors(a, b):
    vectors = np.full((2, blocks.LRI_PLUS_FEATURES), np.nan, np.float32)
    for block, vector in zip((a, b), vectors, strict=True):
        blocks.lri_plus_features(block, vector)
    return blocks.lri_plus_factors(*vectors)


@settings(max_examples=40)
@given(st.integers(1, 70), st.integers(1, 70), st.sampled_from([1, 20, 255]), st.integers(0, 99))
def test_block_kernels_match_their_twin_on_residuals(height, width, peak, seed):
    a, b = (noise((height, width), seed + offset, -peak, peak, np.int16) for offset in (0, 1))
    factors = block_factors(a, b)
    assert factors == pytest.approx(twins.lri_plus_factors(a, b), rel=1e-4, abs=1e-6)
    assert blocks.lri_plus(*factors) == pytest.approx(twins.lri_plus(*factors), rel=1e-9)


def test_extreme_pictures_overflow_no_lane():
    rows, columns = np.indices((200, 172))
    board, stripes = (np.where(cells % 2, 255, -255).astype(np.int16) for cells in (rows + columns, columns))
    assert block_factors(board, stripes) == pytest.approx(twins.lri_plus_factors(board, stripes), rel=1e-4)


def pyramid_deviations(x):
    return steerable_pyramid((twins.periodic_part(x) + 128) / 510, real=True)[1:-1].std(axis=(1, 2)) * 2


@pytest.mark.parametrize(
    ("name", "variant", "deviations", "parts"),
    [
        ("lri+a", "a", pyramid_deviations, {"lri-a": 0, "scd": 2}),
        ("lri+b", "a", twins.difference_deviations, {"lbp-square": 1, "scd-est": 2, "ip": 3}),
        ("lri+c", "d", pyramid_deviations, {"lri-d": 0}),
    ],
)
def test_each_version_is_the_product_of_its_factors(name, variant, deviations, parts):
    a, b = patch("grass", 70, 90), patch("gravel", 64) // 2
    factors = twins.lri_plus_factors(a, b, variant, deviations)
    assert score(a, b, name) == pytest.approx(twins.lri_plus(*factors), rel=1e-4)
    assert {part: score(a, b, part) for part in parts} == pytest.approx({p: factors[i] for p, i in parts.items()}, 1e-4)


@settings(max_examples=30)
@given(
    st.integers(1, 30), st.integers(1, 30), st.sampled_from("ad"), st.integers(1, 9), st.none() | st.floats(0.1, 200)
)
def test_indices_match_their_twin(height, width, variant, limit, threshold):
    picture = noise((height, width), limit)
    indices = lri_indices(picture, variant=variant, size_limit=limit, threshold=threshold)
    np.testing.assert_array_equal(indices, twins.lri_indices(picture, variant, limit, threshold))


def test_indices_by_hand():
    row = [[50, 50, 50, 90, 90, 10, 50]]
    assert lri_indices(row, threshold=40)[RIGHT, 0].tolist() == [0, 0, 2, 0, -2, 1, 0]
    assert lri_indices(row, threshold=40, variant="d")[RIGHT, 0].tolist() == [3, 2, 1, -2, -1, 1, 0]


def test_the_improved_threshold_leaves_three_tenths_of_the_differences_above_it():
    a, b = patch("cat", at=100), patch("brick")
    thresholds = []
    for picture in (a, b):
        sizes = np.abs([twins.differences(picture, step, 1) for step in twins.STEPS[:4]])
        thresholds.append(np.nanquantile(sizes, 0.7, method="inverted_cdf"))
        assert adaptive_threshold(picture.astype(np.int16)) == thresholds[-1]
    np.testing.assert_array_equal(lri_indices(a, threshold="adaptive"), twins.lri_indices(a, threshold=thresholds[0]))
    lri = twins.divergence(twins.lri_counts(a, "a", thresholds[0]), twins.lri_counts(b, "a", thresholds[1]))
    assert score(a, b, "lri-a-adaptive") == pytest.approx(lri, rel=1e-4)
    expected = twins.lri_plus(lri, *twins.lri_plus_factors(a, b)[1:])
    assert score(a, b, "lri+b-adaptive") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("rows", [slice(None), slice(40)], ids=["one size", "two sizes"])
def test_normalised_lri(rows):
    a, b = patch("grass"), patch("gravel")[rows]
    lri_p, lri_q, lbp_p, lbp_q = (count(x) for count in (twins.lri_counts, twins.square_lbp_counts) for x in (a, b))
    lri = stats.entropy(lri_p, lri_q) / stats.entropy(lri_p)
    lbp = abs(1 - (stats.entropy(lbp_p) + stats.entropy(lbp_p, lbp_q)) / stats.entropy(lbp_q))
    contrast = 1 - twins.lri_plus_factors(a, b)[2]
    assert score(a, b, "lri-normalised") == pytest.approx(lri * lbp**1.1 * contrast**1.2, rel=1e-4)
    flat = np.zeros_like(a)  # its empty bins make both histogram terms 1
    assert score(a // 32, flat, "lri-normalised") == pytest.approx((1 - score(a // 32, flat, "scd-est")) ** 1.2)


LONGEST = 24  # a tile's longest horizontal chord, in pixels


def tessellation(kind, shift):
    """Adjacent tiles differ. Returns the picture and whole periods of it that lie clear of the border."""
    y, x = np.indices((10 * LONGEST, 8 * LONGEST)) + np.reshape(shift, (2, 1, 1))
    if kind == "square":
        colours = (x // LONGEST + y // LONGEST) % 2
    elif kind == "diamond":
        colours = ((x + y) // LONGEST + (x - y) // LONGEST) % 2
    else:  # three-coloured hexagons with flat tops. Stretching them upright changes no horizontal chord
        centres = [(i, j) for i in range(-1, 13) for j in range(-2, 13) if (i + j) % 2 == 0]
        distances = [(x / LONGEST - 0.75 * i) ** 2 + 0.75 * (y / LONGEST / 2 - j / 2) ** 2 for i, j in centres]
        colours = np.array([j % 3 for _, j in centres])[np.argmin(distances, axis=0)]
    return (100 * colours).astype(np.uint8), np.s_[2 * LONGEST : 8 * LONGEST, LONGEST : 7 * LONGEST]


def sizes(kind, variant, direction=RIGHT):
    """The share of pixels whose index has each magnitude from 0 to LONGEST, over shifts of the grid as in 5.2."""
    found = []
    for shift in [(0.25, 0.1), (0.25, 0.35), (0.25, 0.6), (0.25, 0.85)]:
        picture, periods = tessellation(kind, shift)
        found.append(lri_indices(picture, variant=variant, size_limit=LONGEST + 1, threshold=1)[direction][periods])
    return np.bincount(np.abs(found).ravel(), minlength=LONGEST + 1) / np.size(found)


@pytest.mark.parametrize(
    ("kind", "density"),
    [
        ("square", lambda s: np.ones_like(s)),
        ("diamond", lambda s: 2 * (1 - s)),
        ("hexagon", lambda s: np.where(s <= 0.5, 4 / 3, 8 / 3 * (1 - s))),
    ],
)
def test_lri_d_follows_the_closed_form(kind, density):
    middles = (np.arange(LONGEST) + 0.5) / LONGEST
    np.testing.assert_allclose(sizes(kind, "d")[1:] * LONGEST, density(middles), atol=0.06)


def test_lri_a_follows_the_closed_form():
    square, diamond = sizes("square", "a"), sizes("diamond", "a")
    assert square[[0, LONGEST]] == pytest.approx([1 - 1 / LONGEST, 1 / LONGEST])
    assert 1 - sizes("square", "a", DIAGONAL)[0] == pytest.approx(2 / LONGEST, rel=0.05)
    side = LONGEST / np.sqrt(2)
    assert 1 - diamond[0] == pytest.approx(np.sqrt(2) / side, rel=0.05)
    assert 1 - sizes("diamond", "a", DIAGONAL)[0] == pytest.approx(np.sqrt(2) / side, rel=0.05)
    uniform = np.arange(1, LONGEST + 1) / LONGEST
    np.testing.assert_allclose(diamond[1:].cumsum() / diamond[1:].sum(), uniform, atol=0.05)


def test_lri_a_is_the_negative_derivative_of_lri_d():
    np.testing.assert_allclose(sizes("diamond", "a")[1:], -np.diff(sizes("diamond", "d")[1:], append=0), atol=1e-3)
