"""The code that works in regions, against SciPy on whole pictures."""

import numpy as np
import pytest
from scipy import ndimage

from mtc.base import features, prefilter
from mtc_jit.threads import ThreadPool
from tests.helpers.samples import sample

LUMA = np.array([0.299, 0.587, 0.114])


def bands_of(plane):
    blurs = [np.pad(plane, 32, "edge")]
    for step in (1, 2, 4, 8):
        taps = np.zeros(2 * step + 1)
        taps[::step] = 0.25, 0.5, 0.25
        blurs.append(ndimage.convolve1d(ndimage.convolve1d(blurs[-1], taps, 0), taps, 1))
    return -np.diff(blurs, axis=0)[:, 32:-32, 32:-32]


def test_each_tiles_bands():
    pixels = sample("coffee")[:392, :440]
    expected = np.sqrt((bands_of(pixels @ LUMA) ** 2).reshape(4, 49, 8, 55, 8).mean((2, 4)))
    np.testing.assert_allclose(features.statistics_of(pixels, ThreadPool(2)).luma, expected, atol=1e-3)


@pytest.mark.parametrize("shape", [(1, 1), (13, 7), (397, 443)])
def test_gains_are_interpolated_between_tiles(shape):
    grey = sample("gravel")[: shape[0], : shape[1]]
    gains = np.zeros((14, -(-shape[0] // 8), -(-shape[1] // 8)), np.float32)
    gains[:4] = np.random.default_rng(0).uniform(-0.9, 0.9, gains[:4].shape)
    places = (np.indices(shape) + 0.5) / 8 - 0.5
    each_pixel = [ndimage.map_coordinates(gain, places, order=1, mode="nearest") for gain in gains[:4]]
    expected = (grey + (bands_of(grey * 1.0) * each_pixel).sum(0)).clip(0, 255)
    assert np.abs(prefilter.prefiltered(grey, gains, np.inf, ThreadPool(2)) - expected).max() < 0.501


def test_chromas_gains_change_chroma_alone():
    pixels = sample("coffee")[:96, :128] // 2 + 64
    gains = np.zeros((14, 12, 16), np.float32)
    gains[10:] = 0.5
    change = prefilter.prefiltered(pixels, gains, np.inf, ThreadPool(1)) - pixels.astype(float)
    before, added = ((each[..., 2] - each @ LUMA).reshape(48, 2, 64, 2).mean((1, 3)) for each in (pixels, change))
    assert np.abs(change @ LUMA).max() < 0.51
    assert np.abs(added - 0.5 * bands_of(before).sum(0))[8:-8, 8:-8].max() < 1 < added.max()


@pytest.mark.parametrize("band", range(3))
@pytest.mark.parametrize(
    ("slanted", "taps"), [(0, [[0, 2, 0], [-2, 0, -2], [0, 2, 0]]), (1, [[-1, 0, 1], [0, 0, 0], [1, 0, -1]])]
)
def test_a_steered_band_is_its_curvature_one_way_less_that_the_other(band, slanted, taps):
    grey, step = sample("gravel")[:96, :443], 2**band
    gains, spaced = np.zeros((14, 12, 56), np.float32), np.zeros((2 * step + 1,) * 2)
    gains[4 + 2 * band + slanted], spaced[::step, ::step] = 0.9, np.array(taps) / 8
    expected = (grey + 0.9 * ndimage.correlate(bands_of(grey * 1.0)[band], spaced)).clip(0, 255)
    assert np.abs(prefilter.prefiltered(grey, gains, np.inf, ThreadPool(2)) - expected)[4:-4, 4:-4].max() < 0.501


@pytest.mark.parametrize("degrees", [0, 30, 45, 90, 120, 135])
def test_steering_favours_the_leading_direction(degrees):
    rows, columns = np.indices((96, 96))
    lines, crossing = (
        np.sin(np.cos(angle) * columns + np.sin(angle) * rows) for angle in np.radians([degrees, degrees + 90])
    )
    grey = (128 + 40 * lines + 15 * crossing).round().astype(np.uint8)
    gains = prefilter.full_gains(features.statistics_of(grey, ThreadPool(1)))
    gains[:4] = 0
    change = prefilter.prefiltered(grey, gains, np.inf, ThreadPool(1)) - grey.astype(float)
    along, across = (2 * np.mean((change * wave)[16:-16, 16:-16]) for wave in (lines, crossing))
    assert along > 0.1 * 40
    assert across < -0.1 * 15
