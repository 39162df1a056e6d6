"""What holds for every row of the table."""

import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba.core import caching

import mtc_metrics
from mtc_jit import kernel
from mtc_metrics import METRICS, MetricError, distance_matrix, features, score, score_map
from tests import ROOT
from tests.helpers.metrics_manual import MANUAL, refreshed
from tests.helpers.textures import noise, patch

pytestmark = pytest.mark.filterwarnings("error")
every_metric = pytest.mark.parametrize("name", METRICS)


def suited(picture, name):
    return picture > 110 if METRICS[name].reads == "bilevel" else picture


def three(name):
    """Unlike in every respect, mean level and number of blobs included."""
    grass, brick, cat = (patch(texture, 40, 36, at=100) for texture in ("grass", "brick", "cat"))
    return [suited(picture, name) for picture in (grass, 255 - brick, cat // 4 * 3)]


def in_range(value, name):
    return METRICS[name].low - 1e-9 <= value <= METRICS[name].high + 1e-9


@every_metric
def test_a_picture_is_most_like_itself(name):
    metric, (a, b, _) = METRICS[name], three(name)
    same, other = score(a, a.copy(), name), score(a, b, name)
    assert in_range(other, name)
    assert same > other if metric.higher_is_alike else same < other
    if name not in ("mi", "kulczynski1"):  # whose best score depends on the picture
        assert same == pytest.approx(metric.high if metric.higher_is_alike else metric.low, abs=1e-6)


@every_metric
def test_flat_and_tiny_pictures_stay_in_range(name):
    for shape in [(1, 1), (1, 7), (3, 2), (18, 17)]:
        pictures = [np.zeros(shape, np.uint8), np.full(shape, 255, np.uint8), noise(shape)]
        described = [features(suited(picture, name), name) for picture in pictures]
        assert all(in_range(score(a, b, name), name) for a in described for b in described), shape


@every_metric
def test_the_matrix_holds_each_pairs_distance(name):
    metric, described = METRICS[name], [features(picture, name) for picture in three(name)]
    scores = np.array([[score(a, b, name) for b in described] for a in described])
    if name == "ssimulacra2":
        scores = 100 - scores
    elif metric.higher_is_alike:
        scores = 1 - scores if metric.high == 1 else 1 / (1 + scores)
    matrix = distance_matrix(pickle.loads(pickle.dumps(described)), name)
    assert (matrix.diagonal() == matrix.min(axis=1)).all() and np.ptp(matrix) > 0
    if name != "stsim-m":
        np.testing.assert_allclose(matrix, scores, rtol=1e-5, atol=1e-12)
    np.testing.assert_allclose(distance_matrix(three(name)[1:2], name, candidates=described), matrix[1:2], rtol=1e-5)


@every_metric
def test_sizes_and_maps_are_as_the_table_says(name):
    a, b = (features(picture, name) for picture in three(name)[:2])
    small = suited(patch("grass", 20, 30), name)
    if METRICS[name].same_size:
        with pytest.raises(MetricError, match="needs pictures of one size, not 36x40 and 30x20"):
            score(a, small, name)
    else:
        assert in_range(score(a, small, name), name)
    if METRICS[name].local:
        values = score_map(a, b, name)
        assert values.ndim == 2 and values.size > 1
        assert values.mean() == pytest.approx(score(a, b, name))
    else:
        with pytest.raises(MetricError, match="has no map"):
            score_map(a, b, name)


@settings(max_examples=150)
@given(st.sampled_from(list(METRICS)), st.integers(1, 24), st.integers(1, 24), st.integers(0, 999), st.booleans())
def test_any_small_colour_picture_scores_in_range(name, height, width, seed, faint):
    a, b = (noise((height, width, 3), seed + offset, high=1 if faint else 255) for offset in (0, 1))
    if METRICS[name].reads == "bilevel":
        a, b = a[..., 0] % 2, b[..., 0] % 2
    assert in_range(score(a, b, name), name)


@pytest.mark.parametrize("name", ["psnr", "ssim", "stsim2", "lri+b", "lbp", "occd", "ssimulacra2"])
def test_types_and_layouts_agree(name):
    a, b, _ = three(name)
    forms = [a / 255, a.astype(np.uint16) * 257, a.tolist(), a[..., None], np.dstack([a] * 3), np.asfortranarray(a)]
    assert [score(form, b, name) for form in forms] == pytest.approx([score(a, b, name)] * len(forms), rel=1e-5)


@pytest.mark.parametrize("name", ["psnr", "ssim", "stsim2", "ssimulacra2"])
def test_features_do_not_follow_later_changes_to_the_array(name):
    a = noise((16, 16))
    described, before = features(a, name), a.copy()
    a[:] = 0
    assert score(described, before, name) == score(before, before, name)


@pytest.mark.parametrize(
    ("picture", "message"),
    [
        (np.zeros(5), r"shape .* not \(5,\)"),
        (np.zeros((4, 4, 4)), r"not \(4, 4, 4\)"),
        (np.zeros((0, 4)), r"not \(0, 4\)"),
        (np.full((4, 4), np.nan), "within 0..1, not nan"),
        (np.full((4, 4), 200.0), "within 0..1, not 200"),
        (np.full((4, 4), -1), "within 0..255, not -1"),
        (np.zeros((4, 4), complex), "real numbers, not complex128"),
        ("grass.png", "real numbers, not str"),
        ([[1, 2], [3]], "equal length"),
    ],
)
def test_a_bad_picture_is_refused(picture, message):
    with pytest.raises(MetricError, match=message):
        score(picture, np.zeros((4, 4)), "psnr")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: score(a, a, "STSIM-2"), "did you mean stsim2"),
        (lambda a: score(a, a, "dice"), "threshold it first"),
        (lambda a: score(features(a, "psnr"), a, "rmse"), "computed for psnr, not for rmse"),
        (lambda a: distance_matrix([a, a[0]], "psnr"), "picture 1: "),
        (lambda a: distance_matrix(None, "psnr"), "sequence of pictures"),
        (lambda a: mtc_metrics.lbp_codes(a, points=1), "points must be"),
        (lambda a: mtc_metrics.lbp_codes(a, radius=0), "radius must be"),
        (lambda a: mtc_metrics.lri_indices(a, variant="b"), "variant must be"),
        (lambda a: mtc_metrics.lri_indices(a, size_limit=2.5), "size_limit must be"),
        (lambda a: mtc_metrics.lri_indices(a, threshold=float("nan")), "threshold must be"),
        (lambda a: mtc_metrics.steerable_pyramid(a, scales=0), "scales must be"),
        (lambda a: mtc_metrics.adaptive_clustering(a, classes=99), "classes must be"),
    ],
)
def test_a_bad_call_is_refused(call, message):
    with pytest.raises(MetricError, match=message):
        call(noise((8, 8)))


@pytest.mark.parametrize("name", ["psnr", "lri+b"])
def test_no_pictures_give_an_empty_matrix(name):
    assert distance_matrix([], name).shape == (0, 0)
    assert distance_matrix(iter([noise((4, 4))]), name, candidates=[]).shape == (1, 0)


def test_the_table_loads_nothing_heavy_and_no_module_loads_the_codec():
    script = """if True:
        import importlib, pkgutil, sys, mtc_metrics
        print(len(mtc_metrics.METRICS), {"numba", "scipy"} & set(sys.modules))
        for module in pkgutil.walk_packages(mtc_metrics.__path__, "mtc_metrics."):
            importlib.import_module(module.name)
        print({"mtc", "mtc_bitstream"} & set(sys.modules))
    """
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert output.split() == [str(len(METRICS)), "set()", "set()"]


def test_a_kernel_runs_where_no_cache_folder_is_writable(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    doubled = kernel(lambda value: 2 * value)
    assert doubled(21) == 42
    assert doubled.stats.cache_path is None


def test_the_manual_is_current_and_its_example_runs():
    manual = MANUAL.read_text(encoding="utf-8")
    assert manual == refreshed(manual), "run python -m tests.helpers.metrics_manual"
    assert [name for name in mtc_metrics.__all__ if not re.search(f"`{name}[`(]", manual)] == []
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    exec(example.replace("samples/", f"{(ROOT / 'samples').as_posix()}/"), {})
