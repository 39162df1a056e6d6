"""The parts of the fitting tools that need no PyTorch."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from tools.training.shared.winograd import convolved, filters_of


@pytest.mark.parametrize(("shape", "outputs"), [((21, 18, 16), 32), ((3, 5, 64), 3)])
def test_winograd_equals_a_plain_convolution(shape, outputs):
    rng = np.random.default_rng(0)
    maps, weights = rng.random(shape, np.float32), rng.standard_normal((outputs, shape[2], 3, 3), np.float32)
    bias = rng.normal(size=outputs)
    windows = sliding_window_view(np.pad(maps, [(1, 1), (1, 1), (0, 0)]), (3, 3), (0, 1))
    expected = np.maximum(np.einsum("yxcij,ocij->yxo", windows, weights) + bias, -1)
    found = convolved(maps, filters_of(weights, bias), -1.0)[..., :outputs]
    assert np.linalg.norm(found - expected) < 0.005 * np.linalg.norm(expected)
