"""`mtc metric` and `mtc retrieve`."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mtc_metrics import METRICS, score, score_map
from tests import FROZEN_FILES
from tests.helpers.textures import patch


@pytest.fixture
def spoilt(photo):
    """spoilt.png is photo.png with its left half inverted."""
    pixels = np.array(photo)
    pixels[:, :64] ^= 255
    Image.fromarray(pixels).save("spoilt.png")
    return pixels


@pytest.fixture
def textures(photo):
    for name in ("brick", "grass", "gravel"):
        Path("textures", name).mkdir(parents=True)
        for index in range(3):
            Image.fromarray(patch(name, 96, at=100 * index)).save(f"textures/{name}/{index}.png")
    Path("textures/notes.txt").write_text("not a picture")


def test_default_scores(mtc, photo, spoilt):
    run = mtc("metric", "photo.png", "spoilt.png")
    scores = dict(line.split() for line in run.out.splitlines())
    assert (run.code, list(scores)) == (0, ["psnr", "ssim", "stsim2", "lri+b"])
    mse = np.mean((np.asarray(photo, float) - spoilt) ** 2)
    assert float(scores["psnr"]) == pytest.approx(10 * math.log10(255**2 / mse), abs=1e-4)


def test_json_is_strict_even_for_identical_pictures(mtc):
    run = mtc("metric", "photo.png", "photo.png", "--metric", "PSNR", "--metric", "ssim", "--json")
    assert json.loads(run.out) == {"psnr": "inf", "ssim": 1}


def test_list(mtc):
    assert [line.split()[0] for line in mtc("metric", "--list").out.splitlines()[1:]] == list(METRICS)
    rows = {row["name"]: row for row in json.loads(mtc("metric", "--list", "--json").out)}
    assert (rows["lri+b"]["high"], rows["lri+b"]["higher_is_alike"], rows["ssim"]["local"]) == ("inf", False, True)
    assert rows["ssimulacra2"]["low"] == "-inf"


def test_listing_loads_no_numba(python):
    script = "import sys, mtc.cli; mtc.cli.main(['metric', '--list']); sys.exit('numba' in sys.modules)"
    assert python("-c", script).returncode == 0


@pytest.mark.parametrize("choice", [(), ("--metric", "stsim2-local"), ("--metric", "occd")])
def test_a_map_is_dark_where_the_pictures_differ(mtc, spoilt, choice):
    assert mtc("metric", "photo.png", "spoilt.png", "--map", "map.png", *choice).code == 0
    drawn = np.array(Image.open("map.png"))
    assert drawn.shape == (96, 128)
    assert drawn[:, :64].mean() + 5 < drawn[:, 80:112].mean() > 240


def test_ssimulacra2s_map_runs_from_black_at_0_to_white_at_100(mtc, photo):
    marked = np.array(photo)
    marked[20:24, 20:24] ^= 64
    Image.fromarray(marked).save("marked.png")
    run = mtc("metric", "photo.png", "marked.png", "--metric", "ssimulacra2", "--map", "map.png", "--json")
    values, drawn = score_map(photo, marked, "ssimulacra2"), np.array(Image.open("map.png"))
    assert json.loads(run.out) == {"ssimulacra2": pytest.approx(score(photo, marked, "ssimulacra2"))}
    assert drawn[22, 22] == 0 and drawn[-1, -1] > 250
    np.testing.assert_allclose(drawn, 2.55 * values.clip(0), atol=0.51)


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("metric photo.png", 2, "two pictures are needed"),
        ("metric - -", 2, "only one picture"),
        ("metric photo.png photo.png --metric nope", 2, "no metric 'nope'"),
        ("metric photo.png photo.png --metric psnr --map out.png", 2, "psnr has no map"),
        ("metric photo.png photo.png --metric ssim --metric pc --map out.png", 2, "one metric at a time"),
        ("metric photo.png photo.png --map photo.png", 1, "would overwrite the input"),
        ("metric photo.png missing.png", 1, "missing.png: No such file"),
        ("metric photo.png textures/notes.txt", 1, "notes.txt: not a picture"),
        ("metric photo.png photo.png --metric dice", 1, "photo.png: this metric takes black-and-white"),
        ("metric photo.png textures/brick/0.png --map out.png", 1, "0.png: ssim needs pictures of one size"),
        ("retrieve photo.png missing", 1, "missing: not a folder"),
        ("retrieve photo.png empty --sheet out.png", 1, "empty: holds no picture"),
        ("retrieve photo.png textures --sheet textures/brick/0.png", 1, "would overwrite the input"),
        ("retrieve photo.png textures --sheet out.txt", 1, "the name must end in"),
        ("retrieve photo.png textures -n 0", 2, "1 or more"),
    ],
)
def test_bad_input_gets_one_line(mtc, textures, words, code, message):
    Path("empty").mkdir()
    run = mtc(*words.split())
    assert (run.code, run.out, len(run.errors)) == (code, "", 1)
    assert message in run.errors[0]
    assert not Path("out.png").exists()


@pytest.mark.parametrize("name", ["lri+b", "stsim2", "stsim-m"])
def test_retrieve_finds_the_querys_class_but_not_the_query(mtc, textures, name):
    run = mtc("retrieve", "textures/grass/0.png", "textures", "--metric", name, "--json")
    found = json.loads(run.out)
    assert (run.code, len(found)) == (0, 8)
    assert {Path(row["path"]) for row in found[:2]} == {Path("textures/grass/1.png"), Path("textures/grass/2.png")}
    assert [row["distance"] for row in found] == sorted(row["distance"] for row in found)


def test_the_contact_sheet_shows_the_query_then_the_results(mtc, textures):
    odd = "textures/grass/" + "long " * 20 + "\né.png"
    Path("textures/grass/1.png").rename(odd)
    run = mtc("retrieve", "textures/grass/0.png", "textures", "-n", "2", "--sheet", "sheet.png")
    assert len(run.out.splitlines()) == 2 and "long \\n" in run.out
    sheet = np.array(Image.open("sheet.png").convert("L"))
    assert sheet.shape == (208, 504)
    np.testing.assert_array_equal(sheet[42:138, 6:102], patch("grass", 96))


def test_retrieve_reports_what_it_cannot_compare_and_goes_on(mtc, textures, photo):
    Path("textures/broken.png").write_bytes(b"\x89PNG")
    photo.save("textures/wide.png")
    run = mtc("retrieve", "textures/grass/0.png", "textures", "--metric", "psnr")
    assert (run.code, len(run.out.splitlines())) == (1, 8)
    assert "broken.png" in run.errors[0] and "wide.png: psnr needs pictures of one size" in run.errors[1]


def test_a_layered_file_is_scored_with_its_layer_or_as_viewers_show_it(mtc):
    layered = FROZEN_FILES / "v2-colour.avif"
    Image.open(layered).save("viewed.png")

    def error(other, *flags):
        return json.loads(mtc("metric", layered, other, "--metric", "rmse", "--json", *flags).out)["rmse"]

    assert error(f"{layered}.png") == 0 < error("viewed.png")
    assert error("viewed.png", "--no-layer") == 0 < error(f"{layered}.png", "--no-layer")


@pytest.mark.parametrize("force", [[], ["--force"]])
@pytest.mark.parametrize("words", ["metric --map", "hevc --recon"])
def test_an_output_that_a_flag_names_is_replaced(mtc, photo, spoilt, words, force):
    photo.save("third.png")
    assert (
        mtc(*words.split(), "spoilt.png", "photo.png", "third.png" if "map" in words else "out.hevc", *force).code == 0
    )
    assert not np.array_equal(Image.open("spoilt.png"), spoilt)
