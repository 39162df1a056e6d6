import re
import threading

import numba
import numpy as np
import pytest
from PIL import Image

from mtc import MTCError, hevc
from mtc.hevc.hooks.distortion import make_hooks
from mtc_metrics import score
from tests import ROOT


def mse(original, candidate):
    return np.mean((original - candidate) ** 2) / 255**2


def test_the_scales_are_those_of_section_3_2():
    hooks = make_hooks("ssd", lambda a, b: 0.5, lambda a, b: 0.25)
    block = np.zeros((8, 8), np.uint8)
    assert hooks.rough[3](block, block[None]) == [0.5 * 255 * 8 * 8]
    assert hooks.full[3](block, block[None]) == [0.25 * 255 * 255 * 8 * 8]


def test_mean_squared_error_in_the_full_hook_is_ssd(cat):
    assert hevc.encode(cat[:64, :72], full=mse).data == hevc.encode(cat[:64, :72]).data


@pytest.mark.parametrize("hook", ["rough", "full"])
def test_a_jitted_function_does_what_its_python_does(hook, gravel):
    def corner(original, candidate):
        return abs(original[0, 0] - candidate[0, 0]) / 255

    pixels = gravel[:32, :32]
    interpreted, jitted = (hevc.encode(pixels, **{hook: function}).data for function in (corner, numba.njit(corner)))
    assert interpreted == jitted != hevc.encode(pixels).data


def test_a_function_gets_float_blocks_that_it_may_spoil(gravel):
    pixels, seen = gravel[:64, :64], set()

    def spoil(original, candidate):
        assert original.dtype == candidate.dtype == np.float64
        assert original.shape == candidate.shape
        if len(original) == 64:
            assert np.array_equal(original, pixels)
        seen.add(original.shape)
        error = mse(original, candidate)
        original[:] = candidate[:] = 0
        return error

    assert hevc.encode(pixels, full=spoil).data == hevc.encode(pixels).data
    assert seen == {(side, side) for side in (4, 8, 16, 32, 64)}


def test_each_hook_overrides_the_metric(gravel):
    def stream(**options):
        return hevc.encode(gravel[:48, :96], qp=45, **options).data

    usual, stsim = stream(), stream(metric="stsim")
    assert stream(metric="lri", rough="ssd", full="ssd") == usual
    assert stream(rough="stsim", full="stsim") == stsim
    assert len({usual, stsim, stream(rough="stsim"), stream(full="stsim"), stream(metric="lri")}) == 5


def test_hybrid_is_ssd_up_to_16_and_stsim_above(gravel):
    strip = gravel[:24, :96]  # too low for any larger block
    assert hevc.encode(strip, metric="hybrid").data == hevc.encode(strip).data
    block, other = gravel[:32, :32].copy(), gravel[None, 32:64, :32].copy()
    for hybrid, stsim in zip(*(make_hooks(metric)[:2] for metric in ("hybrid", "stsim")), strict=True):
        assert hybrid[5](block, other) == stsim[5](block, other)


def test_hybrid_splits_only_where_that_raises_the_whole_blocks_stsim(gravel):
    pixels, blocks = gravel[:128, :128], [np.s_[y : y + 64, x : x + 64] for y in (0, 64) for x in (0, 64)]
    hybrid, stsim = (hevc.encode(pixels, qp=45, metric=metric) for metric in ("hybrid", "stsim"))
    assert (hybrid.depths <= 1).any()  # squared errors are such small numbers that they would win everywhere
    scores = [sum(score(pixels[at], each.reconstruction[at], "stsim2") for at in blocks) for each in (hybrid, stsim)]
    assert scores[0] > scores[1]


def test_hybrid_splits_a_photograph_otherwise_than_stsim(cat):
    hybrid, stsim = (hevc.encode(cat[:192, :192, 1], metric=metric).depths for metric in ("hybrid", "stsim"))
    assert np.mean(hybrid != stsim) >= 0.2


@pytest.mark.parametrize(("axis", "mode"), [(0, 26), (1, 10)])
def test_stripes_are_predicted_along_their_length(axis, mode):
    stripes = np.random.default_rng(0).integers(0, 256, 128, np.uint8)
    pixels = np.stack([stripes] * 128, axis=axis)
    encoded = hevc.encode(pixels, qp=22)
    assert (encoded.modes[16:, 16:] == mode).all()
    assert (encoded.depths[16:, 16:] <= 1).all()


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_a_functions_exception_reaches_the_caller(error, gravel):
    def fail(original, candidate):
        raise error

    with pytest.raises(error):
        hevc.encode(gravel[:8, :8], metric=fail)


@pytest.mark.parametrize("value", [np.nan, np.inf, -0.1, None, "0.5", np.zeros(2), 1j])
def test_a_function_must_return_a_distortion(value, gravel):
    def mine(original, candidate):
        return value

    with pytest.raises(MTCError, match=r"^mine must return a finite number of 0 or more, but gave \S+ at 8x8$"):
        hevc.encode(gravel[:8, :8], full=mine)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"qp": qp}, "qp must be a whole number") for qp in (-1, 52, 30.5, "30", None, True)),
        ({"metric": "psnr"}, "metric must be a function or one of ssd, stsim, lri, hybrid"),
        ({"metric": None}, "metric must be"),
        ({"threads": 0}, "threads must be"),
        ({"rough": 3}, "rough must be"),
        ({"max_pixels": 63}, "over the limit"),
        ({"pixels": np.zeros((0, 8), np.uint8)}, "empty"),
        ({"pixels": "cat.png"}, "pixels must be"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(MTCError, match=message):
        hevc.encode(**{"pixels": np.zeros((8, 8), np.uint8), **options})


def test_every_form_of_a_picture_gives_one_stream(gravel):
    pixels = gravel[:24, :40].copy()
    frozen = pixels.copy()
    frozen.flags.writeable = False
    forms = (Image.fromarray(pixels), np.asfortranarray(pixels), frozen, pixels / 255, pixels[..., None])
    assert {hevc.encode(form, qp=np.uint8(20)).data for form in forms} == {hevc.encode(pixels, qp=20).data}
    assert np.array_equal(pixels, gravel[:24, :40])


def test_progress_comes_for_each_tree_unit_on_the_callers_thread(gravel):
    calls, caller = [], threading.get_ident()
    hevc.encode(gravel[:200, :200], threads=3, progress=lambda share: calls.append((share, threading.get_ident())))
    assert calls == [(done / 16, caller) for done in range(1, 17)]


@pytest.mark.parametrize("metric", hevc.METRICS)
def test_the_stream_does_not_depend_on_the_threads(metric, cat):
    offsets = np.random.default_rng(0).integers(-4, 5, (3, 4))
    streams = {hevc.encode(cat[:150, :200], metric=metric, qp_offsets=offsets, threads=n).data for n in (1, 2, 4)}
    assert len(streams) == 1


def test_a_function_is_called_on_one_thread(gravel):
    callers = set()
    hevc.encode(gravel[:136, :8], threads=4, full=lambda a, b: callers.add(threading.get_ident()) or 0.0)
    assert callers == {threading.get_ident()}


def test_the_manuals_examples_run(tmp_path, monkeypatch, gravel):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "samples").mkdir()
    Image.fromarray(gravel[:32, :32]).save("samples/gravel.png")
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "hevc.md").read_text(), re.DOTALL)
    assert examples
    for example in examples:
        names = {}
        exec(example, names)
        assert names["result"].data != hevc.encode(gravel[:32, :32], qp=43).data
