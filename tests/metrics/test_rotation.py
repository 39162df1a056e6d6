"""The rotation-invariant metrics."""

import numpy as np
import pytest
from scipy import ndimage, signal
from skimage.feature import local_binary_pattern

from mtc_metrics import lbp_codes, score
from mtc_metrics.local_pattern.root_filters import root_filter
from tests.helpers.textures import noise, patch
from tests.metrics import twins


def ri_lri_counts(x):
    counts = np.zeros((9, 9))
    for indices in twins.lri_indices(x).reshape(8, -1).T:
        pull = indices @ [1, 1 + 1j, 1j, -1 + 1j, -1, -1 - 1j, -1j, 1 - 1j]
        shifts = [round(np.angle(pull) / (np.pi / 4))] if pull else range(8)
        for shift in shifts:
            turned = np.roll(indices, -shift) + 4
            np.add.at(counts, (turned[[0, 4]], turned[[2, 6]]), 1 / len(shifts))
    return np.floor(counts.ravel() + 0.5)


def responses(x):
    """[scale, edge or bar, orientation, y, x]"""
    padded = np.pad((x - x.mean()) / x.std(), 24, "symmetric")
    both = np.array(
        [[signal.convolve(padded, root_filter(w, np.pi * o / 8), "valid") for o in range(8)] for w in (1, 2, 4)]
    )
    return np.stack([both.real, both.imag], axis=1)


def test_root_filters_are_derivatives_of_a_long_gaussian():
    impulse = np.pad([[1.0]], 24)
    for order, taps in ((1, root_filter(2, 0).real), (2, root_filter(2, 0).imag)):
        expected = ndimage.gaussian_filter(impulse, (6, 2), (0, order), mode="constant", radius=24)
        np.testing.assert_allclose(taps, expected / np.abs(expected).sum(), atol=1e-6)
    np.testing.assert_allclose(root_filter(2, np.pi / 2), root_filter(2, 0).T, atol=1e-12)


def test_ri_lri_plus_is_the_product_of_its_factors():
    a, b = patch("grass", 30, 34), patch("brick", 32)
    lri = twins.divergence(ri_lri_counts(a), ri_lri_counts(b))
    scd = twins.ratio(*(np.sort(responses(x).std(axis=(3, 4)), axis=2) for x in (a, b)), 1e-4).prod()
    lbp = twins.divergence(*(np.bincount(lbp_codes(x)[1:-1, 1:-1].ravel(), minlength=10) for x in (a, b)))
    assert score(a, b, "ri-lri") == pytest.approx(lri, rel=1e-4)
    assert score(a, b, "ri-scd") == pytest.approx(scd, rel=1e-3)
    assert score(a, b, "ri-lri+") == pytest.approx(lri**0.7 * lbp**0.4 * (1 - scd) ** 1.3, rel=1e-4)


def lebc_histogram(x):
    chosen = np.abs(responses(x)).max(axis=2).reshape(6, *x.shape)
    norm = np.sqrt((chosen**2).sum(axis=0))
    channels = [x, *(chosen * np.log(1 + norm / 0.03) / norm)]
    pattern = sum(2**bit * (channel >= channel.mean()) for bit, channel in enumerate(channels))
    codes = local_binary_pattern(np.pad(x, 1, "edge"), 8, 1, "uniform")[1:-1, 1:-1]
    codes[[0, -1]], codes[:, [0, -1]] = lbp_codes(x)[[0, -1]], lbp_codes(x)[:, [0, -1]]  # the border has ties
    return np.histogram2d(pattern.ravel(), codes.ravel(), (range(129), range(11)))[0] / x.size


def test_lebc_matches_its_twin():
    a, b = (patch(name, 40).astype(np.uint16) * 256 + noise((40, 40)) for name in ("grass", "brick"))
    p, q = lebc_histogram(a), lebc_histogram(b)
    used = p + q > 0
    assert score(a, b, "lebc") == pytest.approx(((p - q)[used] ** 2 / (p + q)[used]).sum(), abs=0.003)


@pytest.mark.parametrize("name", ["lbp", "lebc", "ri-lri", "ri-scd", "ri-lri+"])
def test_quarter_turns_and_contrast_change_nothing(name):
    a = patch("brick", 64, 48) // 2
    for turns in (1, 2, 3):
        assert score(a, 2 * np.rot90(a, turns) + 1, name) == pytest.approx(score(a, a, name), abs=1e-3)


@pytest.mark.parametrize("metric", ["ri-lri+", "lebc"])
def test_a_texture_is_known_at_any_angle(metric):
    names = ("brick", "grass", "gravel")
    upright = [patch(name, 96, at=32) for name in names]
    for index, name in enumerate(names):
        turned = ndimage.rotate(patch(name, 160), 35, reshape=False)[32:128, 32:128]
        assert np.argmin([score(turned, known, metric) for known in upright]) == index
