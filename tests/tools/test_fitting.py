"""The parts of the fitting tools that need no PyTorch."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from tools.fit_layer.soap import Soap
from tools.fitting.winograd import convolved, filters_of


@pytest.mark.parametrize(("shape", "outputs"), [((21, 18, 16), 32), ((3, 5, 64), 3)])
def test_winograd_equals_a_plain_convolution(shape, outputs):
    rng = np.random.default_rng(0)
    maps, weights = rng.random(shape, np.float32), rng.standard_normal((outputs, shape[2], 3, 3), np.float32)
    bias = rng.normal(size=outputs)
    windows = sliding_window_view(np.pad(maps, [(1, 1), (1, 1), (0, 0)]), (3, 3), (0, 1))
    expected = np.maximum(np.einsum("yxcij,ocij->yxo", windows, weights) + bias, -1)
    found = convolved(maps, filters_of(weights, bias), -1.0)[..., :outputs]
    assert np.linalg.norm(found - expected) < 0.005 * np.linalg.norm(expected)


def test_soap_solves_least_squares_with_correlated_inputs():
    rng = np.random.default_rng(0)
    truth, weights, optimiser = rng.normal(size=(3, 8)), np.zeros((3, 8)), Soap.start(3, 8)
    mixing = np.linalg.qr(rng.normal(size=(8, 8)))[0] * np.geomspace(1, 0.05, 8)
    for step in range(1500):
        inputs = mixing @ rng.normal(size=(8, 4))
        weights -= 0.05 * (1 - step / 1500) * optimiser.direction((weights - truth) @ inputs @ inputs.T)
    np.testing.assert_allclose(weights, truth, atol=0.02)
