"""SSIMULACRA 2 against libjxl's program, and against its definition in NumPy."""

import subprocess
import sys

import numpy as np
import pytest

from mtc_jit.threads import ThreadPool
from mtc_metrics import MetricError, features, score, score_map
from mtc_metrics.ssimulacra2 import strips
from mtc_metrics.ssimulacra2.strips import describe, ssimulacra2
from tests.helpers.samples import sky
from tests.helpers.textures import patch, sample
from tests.metrics.ssimulacra2_twins import Exact, Rounded, twin

NAME = "ssimulacra2"


def dither(pixels, most):
    """Adds a fixed pattern, which rests on no generator of random numbers."""
    pattern = np.arange(pixels.size, dtype=np.int64).reshape(pixels.shape) ** 2 % 10007 % (2 * most + 1) - most
    return (pixels + pattern).clip(0, 255).astype(np.uint8)


def soften(pixels):
    wide = pixels.astype(int)
    return ((4 * wide + sum(np.roll(wide, step, axis) for step in (-1, 1) for axis in (0, 1))) // 8).astype(np.uint8)


def one_pixel(pixels):
    changed = pixels.copy()
    changed[3, 3] ^= 1
    return changed


def crop(height, width):
    return patch("cat", height, width, at=100, mode="RGB")


PICTURES = {
    "cat": lambda: sample("cat", "RGB"),
    "coffee, four times": lambda: np.tile(sample("coffee", "RGB"), (2, 2, 1)),
    "grey and odd": lambda: patch("brick", 301, 259),
    "dark": lambda: sample("cat", "RGB") // 8,
    "bright": lambda: 255 - sample("cat", "RGB") // 8,
    "sky": lambda: sky(333, 500),
    "checks": lambda: (np.indices((150, 170, 3)) // [[[[7]]], [[[5]]], [[[1]]]]).sum(0).astype(np.uint8) % 2 * 255,
    "two scales": lambda: crop(8, 8),
    "three scales": lambda: crop(15, 17),
    "four scales": lambda: crop(29, 130),
    "five scales": lambda: crop(112, 57),
    "six scales": lambda: crop(113, 114),
    "narrow": lambda: crop(199, 11),
}
DISTORTIONS = (lambda x: x // 12 * 12, soften, lambda x: dither(x, 6), lambda x: dither(x, 1), one_pixel)
# From the `ssimulacra2` program of libjxl 0.11.2 on x86-64, given each pair as PNG files.
LIBJXL = {
    "cat": (72.1466, 81.7211, 82.8463, 95.5592, 98.7706),
    "coffee, four times": (68.9931, 69.6938, 81.8347, 94.8149, 98.4816),
    "grey and odd": (64.1231, 88.9671, 77.1719, 95.2969, 99.1478),
    "dark": (23.6394, 94.3383, 74.1525, 94.8283, 99.272),
    "bright": (40.9233, 92.2339, 76.0402, 91.9788, 96.0586),
    "sky": (7.4244, 88.3501, 72.1933, 93.2329, 97.3568),
    "checks": (95.8916, 9.7171, 92.2926, 97.0147, 98.9313),
    "two scales": (96.5128, 93.1119, 94.7828, 98.3252, 99.5388),
    "three scales": (91.1557, 93.2626, 90.2533, 97.6397, 98.9461),
    "four scales": (48.2405, 87.5216, 41.2428, 88.8679, 98.6672),
    "five scales": (74.5565, 89.3221, 76.6129, 94.6369, 98.7534),
    "six scales": (79.4695, 74.7114, 85.0545, 95.4125, 99.4558),
    "narrow": (94.4281, 92.9976, 93.7637, 98.3065, 99.6984),
}


@pytest.mark.parametrize("name", PICTURES)
def test_scores_are_libjxls(name):
    original = PICTURES[name]()
    scores = [score(original, distort(original), NAME) for distort in DISTORTIONS]
    assert scores == pytest.approx(LIBJXL[name], abs=0.002)


@pytest.mark.parametrize("mode", ["RGB", "L"])
@pytest.mark.parametrize("shape", [(1, 1), (2, 40), (7, 5), (9, 12), (16, 16), (33, 31), (48, 65), (127, 143)])
def test_the_twin_agrees(shape, mode):
    original = patch("cat", *shape, at=100, mode=mode)
    distorted = soften(dither(original, 3))
    assert score(original, distorted, NAME) == pytest.approx(twin(original, distorted, Rounded), abs=0.002)


@pytest.mark.parametrize("name", ["cat", "dark", "two scales", "five scales"])
def test_the_definition_gives_libjxls_score_where_distortion_outweighs_rounding(name):
    original = PICTURES[name]()
    assert twin(original, DISTORTIONS[0](original), Exact) == pytest.approx(LIBJXL[name][0], abs=0.05)


def deep_pair():
    original = sky(200, 300)[..., 1].astype(np.uint16) * 256
    return original, original + dither(np.full(original.shape, 50), 50)


def test_16_bits_score_as_in_libjxl_and_8_bits_the_same_in_any_type():
    assert score(*deep_pair(), NAME) == pytest.approx(96.4056, abs=0.002)
    a = sky(200, 300)
    b = dither(a, 1)
    assert score(a.astype(np.uint16) * 257, np.float32(b / 255), NAME) == score(a, b, NAME)


def test_threads_strips_and_features_change_no_bit(monkeypatch):
    original = sample("cat", "RGB")[:299]
    distorted = dither(original, 2)
    expected = ssimulacra2(original, distorted, ThreadPool(1))
    for pixels, threads in [(1, 1), (1, 3), (20_000, 2), (10**7, 8)]:
        monkeypatch.setattr(strips, "STRIP_PIXELS", pixels)
        pool = ThreadPool(threads)
        assert ssimulacra2(original, distorted, pool) == expected
        assert ssimulacra2(describe(original, pool), distorted, pool) == expected
    assert score(original, features(distorted, NAME), NAME) == expected
    assert distorted.flags.writeable


def test_the_map_is_lowest_where_the_damage_is():
    original = sample("cat", "RGB")[:201, :333]
    distorted = original.copy()
    distorted[140:156, 40:56] = dither(distorted[140:156, 40:56], 40)
    values = score_map(original, distorted, NAME)
    assert values.shape == original.shape[:2]
    assert values.mean() == pytest.approx(score(original, distorted, NAME), abs=1e-6)
    rows, columns = np.indices(values.shape)
    centre = [np.average(axis, weights=100 - values) for axis in (rows, columns)]
    assert centre == pytest.approx([148, 48], abs=6)
    assert values[:60, 200:].min() > 99
    assert (score_map(original, original, NAME) == 100).all()


def test_the_encoders_call_refuses_two_sizes():
    with pytest.raises(MetricError, match="one size"):
        ssimulacra2(crop(20, 30), crop(20, 31))


def test_the_definition_loads_no_numba():
    script = "import sys, mtc_metrics.ssimulacra2.definition; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
