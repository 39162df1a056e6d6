"""The metrics that read the steerable pyramid or Gabor filters."""

import numpy as np
import pytest

from mtc_metrics import blocks, distance_matrix, score, score_map, steerable_pyramid
from mtc_metrics.subband import spectra
from mtc_metrics.subband.pyramid_filters import steerable_filters
from tests.helpers.textures import patch
from tests.metrics import twins


def periodic_bands(x):
    return np.fft.ifft2(np.fft.fft2(x) * np.array(steerable_filters(x.shape)))


def bands(x):
    periodic = twins.periodic_part(x)
    result = periodic_bands(periodic)
    result[-1] += x - periodic
    return result


def test_global_stsim_matches_its_twin():
    a, b = patch("grass", 75, 70), patch("brick", 50, 64)
    expected = twins.stsim_and_stsim2(bands(a), bands(b))
    assert (score(a, b, "stsim"), score(a, b, "stsim2")) == pytest.approx(expected, abs=1e-5)


def test_local_stsim_matches_its_twin_in_each_window():
    a, b = patch("grass", 32, 29), patch("brick", 32, 29)
    x, y = bands(a), bands(b)
    windows = [[np.s_[:, top : top + 16, left : left + 16] for left in (0, 8, 13)] for top in (0, 8, 16)]
    expected = np.array([[twins.stsim_and_stsim2(x[window], y[window]) for window in row] for row in windows])
    np.testing.assert_allclose(score_map(a, b, "stsim-local"), expected[..., 0], atol=1e-5)
    np.testing.assert_allclose(score_map(a, b, "stsim2-local"), expected[..., 1], atol=1e-5)


@pytest.mark.parametrize("side", [32, 64])
def test_super_blocks_match_their_twin(side):
    plan, vectors = blocks.stsim2_plan(), np.full((2, blocks.STSIM2_FEATURES), np.nan, np.float32)
    pair = [patch(name, side).astype(np.int16) - 128 for name in ("grass", "brick")]
    for block, vector in zip(pair, vectors, strict=True):
        blocks.stsim2_features(plan, block, vector)
    centre = np.s_[:, side // 4 : -side // 4, side // 4 : -side // 4]
    expected = twins.stsim_and_stsim2(*(periodic_bands(block)[centre] for block in pair))[1]
    assert blocks.stsim2_similarity(*vectors) == pytest.approx(expected, abs=1e-5)
    assert blocks.stsim2_similarity(vectors[0], vectors[0]) == 1


def test_stsim_m_standardises_82_statistics_over_the_database():
    pictures = [patch(name, 32, at=at) for name in ("grass", "brick", "gravel", "cat") for at in range(0, 250, 10)]
    statistics = np.array([np.hstack([p.ravel() for p in twins.stsim_statistics(bands(x))]) for x in pictures])
    assert statistics.shape[1] == 82
    standard = statistics / statistics.std(axis=0)
    expected = np.linalg.norm(standard[:, None] - standard, axis=2)
    np.testing.assert_allclose(distance_matrix(pictures, "stsim-m"), expected, rtol=0.02)  # the prior is 1 in 101


def test_cw_ssim_follows_its_formula():
    a, b = patch("grass"), patch("grass", at=2)
    terms = []
    for index, (x, y) in enumerate(zip(bands(a)[1:-1], bands(b)[1:-1], strict=True)):
        step = 2 ** (index // 4)
        window = np.s_[32 - 3 * step : 32 + 4 * step : step, 24 - 3 * step : 24 + 4 * step : step]
        x, y = x[window], y[window]
        terms.append((2 * abs(np.vdot(x, y)) + 0.49) / (np.vdot(x, x).real + np.vdot(y, y).real + 0.49))
    assert score_map(a, b, "cw-ssim")[32, 24] == pytest.approx(np.mean(terms), abs=1e-5)


def test_each_metric_forgives_a_shift_more_than_the_one_before():
    a, b = patch("grass", 96), patch("grass", 96, at=2)
    assert score(a, b, "ssim") + 0.2 < score(a, b, "cw-ssim") < score(a, b, "stsim2")


def test_the_real_pyramid_keeps_the_pictures_energy():
    picture = patch("gravel", 45, 62).astype(float)
    energy = np.square(steerable_pyramid(picture / 255, real=True), dtype=float).sum()
    assert energy == pytest.approx(np.square(picture).sum(), rel=1e-6)


def test_large_pictures_filters_are_the_same_but_not_kept(monkeypatch):
    a, b = patch("grass"), patch("brick")
    expected = [score(a, b, name) for name in ("stsim2", "scd", "gabor", "pc", "ri-scd")]
    assert steerable_filters(a.shape) is steerable_filters(a.shape)
    monkeypatch.setattr(spectra, "_CACHED_PIXELS", 0)
    assert steerable_filters(a.shape) is not steerable_filters(a.shape)
    assert [score(a, b, name) for name in ("stsim2", "scd", "gabor", "pc", "ri-scd")] == expected


def test_gabor_distance_of_a_grating_from_flat_grey():
    # Manjunath and Ma's design: Gaussians whose deviations make neighbouring half-peak contours touch.
    peak, ln4 = 0.4, 2 * np.log(2)
    radial = peak / (3 * np.sqrt(ln4))
    across = np.tan(np.pi / 12) * (peak - ln4 * radial**2 / peak) / np.sqrt(ln4 - ln4**2 * radial**2 / peak**2)
    turned = 0.1 * np.outer(2.0 ** np.arange(4), np.exp(1j * np.pi * np.arange(6) / 6))
    up, down = (np.exp(-0.5 * (((f.real - peak) / radial) ** 2 + (f.imag / across) ** 2)) for f in (turned, -turned))
    phase = 2 * np.pi * 0.1 * np.arange(40)
    magnitudes = 255 * 0.25 / 2 * np.abs(up[..., None] * np.exp(1j * phase) + down[..., None] * np.exp(-1j * phase))
    expected = (magnitudes.mean(axis=2) + magnitudes.std(axis=2)).sum()
    grating = np.tile(0.5 + 0.25 * np.cos(phase), (20, 1))
    assert score(grating, np.full((20, 40), 0.2), "gabor") == pytest.approx(expected, rel=1e-4)
