"""Against other libraries, run as black boxes."""

import warnings

import numpy as np
import pytest
from pyrtools.pyramids import SteerablePyramidFreq
from scipy import ndimage, stats
from skimage import color, feature, measure, metrics

from mtc_metrics import lbp_codes, phase_congruency, score, score_map, steerable_pyramid
from mtc_metrics.colour.clustering import cielab
from tests.helpers.textures import noise, patch

with warnings.catch_warnings(action="ignore"):  # it asks for pyFFTW
    from phasepack import phasecong


@pytest.mark.parametrize("shape", [(11, 11), (40, 53), (128, 96)])
def test_ssim_is_scikit_images(shape):
    a = patch("cat", *shape, at=90)
    for b in (ndimage.gaussian_filter(a, 1.5), 255 - a, noise(shape), a // 2 + 120):
        mean, full = metrics.structural_similarity(
            a, b, gaussian_weights=True, use_sample_covariance=False, data_range=255, full=True
        )
        assert score(a, b, "ssim") == pytest.approx(mean, abs=2e-5)
        np.testing.assert_allclose(score_map(a, b, "ssim"), full[5:-5, 5:-5], atol=3e-4)


def test_pixel_errors_are_scikit_images():
    a, b = patch("cat", mode="RGB"), patch("coffee", mode="RGB")
    assert score(a, b, "psnr") == pytest.approx(metrics.peak_signal_noise_ratio(a, b))
    assert score(a, b, "rmse") ** 2 == pytest.approx(metrics.mean_squared_error(a, b))
    assert score(a, b, "nlse") == pytest.approx(metrics.normalized_root_mse(a, b, normalization="euclidean"))
    assert score([[1, 2]], [[3, 4]], "corr") == pytest.approx(2 * (3 + 8) / (5 + 25))


def test_entropies():
    a, b = patch("cat") // 16, patch("cat", at=3) // 16
    assert score(a, b, "de") == pytest.approx(abs(measure.shannon_entropy(a) - measure.shannon_entropy(b)))
    joint = stats.contingency.crosstab(a.ravel(), b.ravel()).count
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    assert score(a, b, "mi") == pytest.approx(stats.entropy(joint.ravel(), independent.ravel(), base=2))


@pytest.mark.parametrize(("points", "radius"), [(4, 1), (8, 1), (12, 1.5), (16, 2), (24, 3)])
def test_lbp_is_scikit_images_but_for_ties(points, radius):
    inside = np.s_[3:-3, 3:-3]
    tie_free = noise((48, 61), high=65535, dtype=np.uint16)
    for picture, allowed in ((tie_free, 0), (patch("grass", 90, 77), 0.003)):
        theirs = feature.local_binary_pattern(picture, points, radius, "uniform")
        assert (lbp_codes(picture, points=points, radius=radius) != theirs)[inside].mean() <= allowed
    assert (lbp_codes(np.full((9, 9), 77), points=points, radius=radius) == points).all()


def test_the_lbp_metric_adds_two_divergences():
    a, b = (noise((40, 40), seed, high=65535, dtype=np.uint16) for seed in (1, 2))
    b = ndimage.gaussian_filter(b, 0.7)
    expected = 0
    for points, r in ((8, 1), (24, 3)):
        codes = (feature.local_binary_pattern(x, points, r, "uniform")[r:-r, r:-r].astype(int) for x in (a, b))
        expected += stats.entropy(*(np.bincount(x.ravel(), minlength=points + 2) + 0.5 for x in codes))
    assert score(a, b, "lbp") == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize(("scales", "orientations"), [(3, 4), (2, 3), (2, 6)])
def test_the_pyramid_is_pyrtools(real, scales, orientations):
    picture = patch("brick", 64, 96)
    ours = steerable_pyramid(picture, scales=scales, orientations=orientations, real=real)
    theirs = SteerablePyramidFreq(picture, height=scales, order=orientations - 1, is_complex=not real).pyr_coeffs
    keys = ["residual_highpass", *np.ndindex(scales, orientations), "residual_lowpass"]
    for band, key in zip(ours, keys, strict=True):
        step = len(band) // len(theirs[key])
        np.testing.assert_allclose(band[::step, ::step], theirs[key] / step**2, atol=0.005, err_msg=str(key))


@pytest.mark.parametrize(("shape", "tolerance"), [((64, 80), 1e-3), ((63, 81), 0.06)])
def test_phase_congruency_is_phasepacks(shape, tolerance):
    picture = patch("cat", *shape, at=100)
    _, _, _, _, by_orientation, responses, _ = phasecong(picture.astype(float), nscale=4)
    amplitudes = np.abs(responses).sum(axis=1)
    expected = (by_orientation * amplitudes).sum(axis=0) / amplitudes.sum(axis=0)
    assert expected.max() > 0.3
    np.testing.assert_allclose(phase_congruency(picture), expected, atol=tolerance)


def test_pc_is_the_mean_correlation_of_blocks():
    a, b = patch("cat", 40, at=100), patch("cat", 40, at=101)
    blocks = (phase_congruency(x).reshape(8, 5, 8, 5).swapaxes(1, 2).reshape(64, 25) for x in (a, b))
    expected = [
        np.corrcoef(x, y)[0, 1] if x.any() and y.any() else x.any() == y.any() for x, y in zip(*blocks, strict=True)
    ]
    np.testing.assert_allclose(score_map(a, b, "pc").ravel(), expected, atol=1e-5)
    assert score(a // 2, a // 2 + 11, "pc") == pytest.approx(1, abs=1e-4)  # the paper's Table 1: a mean shift


def test_cielab_is_scikit_images():
    picture = noise((16, 16, 3))
    np.testing.assert_allclose(np.moveaxis(cielab(picture), 0, 2), color.rgb2lab(picture), atol=0.03)
