"""Adaptive clustering and colour composition."""

import numpy as np
import pytest
from skimage.color import deltaE_cie76, rgb2lab

from mtc_metrics import adaptive_clustering, score
from tests.helpers.textures import patch

RUST, OLIVE, SLATE, SAND = np.array([(150, 70, 50), (110, 120, 60), (90, 100, 130), (200, 180, 140)], np.uint8)


def stripes(*bands):
    """One window, of colours and their widths."""
    return np.concatenate([np.tile(colour, (16, width, 1)) for colour, width in bands], axis=1)


def distance(x, y):
    return deltaE_cie76(rgb2lab(x), rgb2lab(y)) / 100


def test_occd_by_hand():
    mixed = stripes((RUST, 4), (OLIVE, 12))
    assert score(stripes((RUST, 16)), stripes((SLATE, 16)), "occd") == pytest.approx(distance(RUST, SLATE), abs=1e-3)
    assert score(mixed, stripes((RUST, 16)), "occd") == pytest.approx(0.75 * distance(RUST, OLIVE), abs=1e-3)
    assert score(mixed, stripes((RUST, 12), (OLIVE, 4)), "occd") == pytest.approx(distance(RUST, OLIVE) / 2, abs=1e-3)
    assert score(np.zeros((16, 16)), np.ones((16, 16)), "occd") == pytest.approx(1)


def test_occd_ignores_where_the_colours_lie():
    a = stripes((RUST, 4), (OLIVE, 4), (SLATE, 4), (SAND, 4))
    b = np.rot90(stripes((SAND, 4), (RUST, 4), (SLATE, 4), (OLIVE, 4)))
    assert score(a, b, "occd") == pytest.approx(0, abs=1e-5)


def test_the_weighted_sum():
    a, b = patch("cat", 40, mode="RGB"), patch("coffee", 40, mode="RGB")
    expected = 0.6 * score(a, b, "stsim2-local") + 0.4 * (1 - score(a, b, "occd"))
    assert score(a, b, "stsim2+occd") == pytest.approx(expected)


def test_clustering_follows_regions_through_shading_and_noise():
    y, x = np.indices((64, 128))
    light = y // 16 % 2 == 1
    picture = 50 + 70 * light + 0.8 * x + np.random.default_rng(0).normal(0, 8, x.shape)
    best_threshold = max(((picture > level) == light).mean() for level in range(256))
    agreement = (adaptive_clustering(picture.clip(0, 255).astype(np.uint8), classes=2) == light).mean()
    assert best_threshold < 0.9
    assert max(agreement, 1 - agreement) > 0.97
