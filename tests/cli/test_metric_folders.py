"""`mtc metric FOLDER FOLDER`."""

import csv
import json
from pathlib import Path

import pytest
from PIL import Image

from mtc.scoring.pairs import pair_folders


def flat(path, level=0, side=8):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.new("L", (side, side), level).save(path, "PNG")


@pytest.fixture
def folders(photo):
    for path in ("=a/one.png", "=a/sub/two.png", "=a/alone.png", "b/extra.png"):
        flat(path)
    flat("b/one.png", 2)
    flat("b/sub/TWO.tif", 6)


def test_the_table_has_each_pair_and_the_mean(mtc, folders):
    run = mtc("metric", "=a", "b", "--metric", "rmse")
    assert (run.code, run.out) == (0, "name         rmse\none.png      2\nsub/two.png  6\nmean of 2    4\n")
    assert [line.split(": ")[1] for line in run.errors] == ["=a/alone.png", "b/extra.png"]


def test_csv_and_json(mtc, folders):
    result = json.loads(mtc("metric", "=a", "b", "--metric", "rmse", "--json", "--csv", "out.csv").out)
    assert result["pairs"][1] == {"name": "sub/two.png", "a": "=a/sub/two.png", "b": "b/sub/TWO.tif", "rmse": 6}
    assert (result["mean"], result["unpaired"]) == ({"rmse": 4}, ["=a/alone.png", "b/extra.png"])
    text = Path("out.csv").read_text()
    assert list(csv.reader(text.splitlines()))[:2] == [["a", "b", "rmse"], ["'=a/one.png", "b/one.png", "2.0"]]
    assert mtc("metric", "=a", "b", "--metric", "rmse", "--csv").out == text


def test_a_bad_pair_is_reported_and_the_rest_are_scored(mtc, folders):
    flat("b/alone.png", side=9)
    Path("=a/extra.png").write_text("broken")
    run = mtc("metric", "=a", "b", "--metric", "rmse", "--json")
    result = json.loads(run.out)
    assert (run.code, result["mean"], len(result["errors"])) == (1, {"rmse": 4}, 2)
    assert "b/alone.png: rmse needs pictures of one size" in run.errors[0] and "extra.png: not a" in run.errors[1]


def test_names_that_share_a_stem(photo):
    for name in ("x.png", "x.jpg", "y.png", "y.jpg", "z.png", "out/x.png.avif", "out/x.jpg.avif", "out/y.webp"):
        flat(f"in/{name}")
    pairs, unpaired, _ = pair_folders(Path("in"), Path("in/out"))
    assert [(pair.name, pair.b.name) for pair in pairs] == [("x.jpg", "x.jpg.avif"), ("x.png", "x.png.avif")]
    assert [path.name for path in unpaired] == ["y.jpg", "y.png", "z.png", "y.webp"]


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("b photo.png", 1, "photo.png: not a folder"),
        ("=a/sub b/sub --map map.png", 2, "not folders"),
        ("=a/sub b", 1, "no picture of one has the name"),
        ("--csv photo.png b/one.png b/one.png", 2, "must end in .csv"),
        ("=a b --csv --json", 2, "only one thing"),
        ("=a b --csv nowhere/out.csv", 1, "its folder does not exist"),
        ("=a b --range 0", 2, "a number above 0"),
    ],
)
def test_bad_input(mtc, folders, words, code, message):
    run = mtc("metric", *words.split())
    assert (run.code, run.out) == (code, "") and message in run.errors[-1]
