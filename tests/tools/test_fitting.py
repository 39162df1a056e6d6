"""Each fitting program, for a few steps. It works on copies of the weights, and is judged by a small random VGG."""

import io
import json
import runpy
import sys
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.base import networks
from mtc.encoding import text
from mtc.layered.encoder import fitted
from tests import SAMPLES
from tests.helpers.samples import psnr, sample, screenshot
from tools.training import fit_text

CHANNELS = 8


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    for module, name in ((networks, "FITTED"), (fitted, "FILE"), (text, "WEIGHTS_FILE")):
        copy = tmp_path / getattr(module, name).name
        copy.write_bytes(getattr(module, name).read_bytes())
        monkeypatch.setattr(module, name, copy)
    yield
    forget_weights()


@pytest.fixture
def judge(monkeypatch):
    """The flag that would name its weights."""
    torch = pytest.importorskip("torch")
    from mtc.compare.networks import STAGE_DEPTHS

    rng, layers, tree = np.random.default_rng(0), {}, {}
    for index, (inputs, outputs) in enumerate(pairwise([3, *[CHANNELS] * sum(STAGE_DEPTHS)])):
        kernel = rng.normal(0, (2 / 9 / inputs) ** 0.5, (3, 3, inputs, outputs)).astype(np.float32)
        layers[f"Conv_{index}"] = {"kernel": kernel, "bias": np.full(outputs, 0.1, np.float32)}
    for stage in range(len(STAGE_DEPTHS)):
        tree[f"NetLinLayer_{stage}"] = {"Conv_0": {"kernel": np.ones(CHANNELS, np.float32)}}
    torch.save(dict.fromkeys(("alpha", "beta"), torch.ones(3 + CHANNELS * len(STAGE_DEPTHS))), dists := io.BytesIO())
    torch.manual_seed(0)
    for program in ("fit_base", "fit_map", "fit_strengths"):
        weights = tree | {"VGG16_0": layers}, dists.getvalue()
        monkeypatch.setattr(f"tools.training.{program}.__main__.read_weights", lambda _, found=weights: found)
    return "--weights=unread"


@pytest.fixture
def run(monkeypatch, capsys):
    def run(program, *words):
        """What it prints."""
        monkeypatch.setattr(sys, "argv", [program, *map(str, words)])
        import_module(f"tools.training.{program}").main()
        forget_weights()
        return capsys.readouterr().out

    return run


def forget_weights():
    networks.fitted_weights.cache_clear()
    text.fitted.cache_clear()


def changed_networks(before):
    after = networks.fitted_weights()
    assert after.keys() == before.keys() and all(np.isfinite(values).all() for values in after.values())
    return {name.split()[0] for name in after if not np.array_equal(after[name], before[name])}


def test_fit_base_weakens_grain_that_is_too_strong(run, judge, monkeypatch):
    from tools.training.shared.networks import store

    monkeypatch.setattr("tools.training.fit_base.descent.WARM_UP", 1)
    monkeypatch.setattr("tools.training.fit_base.descent.AVERAGED", 0)
    spoilt = networks.fitted_weights()["grain direct"].copy()
    spoilt[0, -1] += 1.5  # the logarithm of its deviation
    store({"grain direct": spoilt})
    forget_weights()
    before = networks.fitted_weights()
    assert "step 4: SSIMULACRA 2" in run("fit_base.__main__", SAMPLES / "gravel.png", judge, "--steps", 4)
    assert changed_networks(before) == {"prefilter", "grain", "spectrum"}
    assert networks.fitted_weights()["grain direct"][0, -1] < spoilt[0, -1] - 0.004  # more than weight decay would take


def test_fit_map_saves_bytes_over_an_even_quantiser(run, judge, tmp_path):
    """The photograph that is held out is the other one's mirror image, so a few steps will do."""
    before = networks.fitted_weights()
    Image.fromarray(sample("coffee")[:, ::-1]).save(mirrored := tmp_path / "mirrored.png")
    report = run("fit_map.__main__", mirrored, SAMPLES / "coffee.png", judge, "--steps", 30)
    assert changed_networks(before) == {"map"}
    assert 0.8 < float(report.partition("The network: ")[2].split()[0]) < 1


def test_fit_prediction_learns_the_size_of_a_file(monkeypatch, tmp_path):
    pytest.importorskip("torch")
    from mtc.base.encoder import BaseEncoder
    from mtc.base.prediction import predict
    from mtc.pictures.picture import Picture
    from mtc.settings import Settings
    from mtc_jit.threads import ThreadPool
    from tools.training.fit_prediction import SIDES

    before, pixels = networks.fitted_weights(), np.dstack([sample("gravel")[: SIDES[0], : SIDES[0]]] * 3)
    for index in range(4):
        Image.fromarray(np.rot90(pixels, index)).save(tmp_path / f"{index}.png")
    monkeypatch.setattr(sys, "argv", ["fit_prediction", str(tmp_path), "--steps", "30"])
    runpy.run_path(import_module("tools.training.fit_prediction").__file__, run_name="__main__")
    forget_weights()
    assert changed_networks(before) == {"prediction"}
    encoder = BaseEncoder(Picture(pixels), Settings("plain"), ThreadPool(1))
    foretold = predict(encoder.statistics, encoder.visible, SIDES[0] ** 2, networks.fitted_weights())
    assert np.exp(foretold.log_sizes[30]) == pytest.approx(len(encoder.encode(encoder.recipe_at(30)).data), rel=0.25)


def test_fit_strengths_mends_a_layer_that_is_too_strong(run, judge, monkeypatch):
    def fidelity():
        pixels = sample("coffee")[100:356, 300:556]
        return psnr(pixels, mtc.decode(mtc.encode(pixels, profile="layered", quality=40)))

    monkeypatch.setattr("tools.training.fit_strengths.__main__.SURVEYED", 4)
    strengths = {name: [3 * value for value in row] for name, row in fitted.TABLES["strengths"].items()}
    monkeypatch.setitem(fitted.TABLES, "strengths", strengths)
    before = fidelity()
    run("fit_strengths.__main__", SAMPLES / "coffee.png", judge, "--steps", 4)
    for title, rows in json.loads(fitted.FILE.read_bytes()).items():
        assert rows.keys() == fitted.TABLES[title].keys()
        monkeypatch.setitem(fitted.TABLES, title, rows)
    assert fidelity() > before + 0.1


def test_fit_text_tells_text_from_photographs(run, tmp_path):
    before = text.WEIGHTS_FILE.read_bytes()
    for path in SAMPLES.glob("*.png"):
        Image.open(path).crop((0, 0, 256, 256)).save(tmp_path / path.name)
    assert "held out" in run("fit_text", tmp_path, "--pages", 100, "--steps", 300)
    assert text.WEIGHTS_FILE.read_bytes() != before

    def share_of_text(pixels):
        layers, threshold = text.fitted()
        return np.mean(text.with_context(text.log_odds(fit_text.features_of(pixels), layers)) > threshold)

    assert share_of_text(screenshot()[48:240, :192]) > 0.8 and share_of_text(sample("gravel")[256:, 256:]) < 0.2


def test_too_few_photographs_or_a_small_one_are_refused(run, tmp_path):
    with pytest.raises(mtc.MTCError, match=r"cat\.png: at least 5 photographs"):
        run("fit_text", SAMPLES / "cat.png")
    Image.new("RGB", (20, 20)).save(tmp_path / "small.png")
    with pytest.raises(mtc.MTCError, match=r"small\.png: under 160 pixels"):
        run("fit_text", SAMPLES, tmp_path / "small.png")
