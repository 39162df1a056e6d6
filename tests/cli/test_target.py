"""A target through the commands. Its floor and window are tested with the encoders."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mtc_metrics
from mtc import decode, encode, info


def score_of(original, path):
    return mtc_metrics.score(np.asarray(Image.open(original)), decode(Path(path).read_bytes()), "ssimulacra2")


def profile_of(path):
    return info(Path(path).read_bytes())["profile"]


@pytest.fixture
def folder(photo):
    os.mkdir("in")
    photo.save("in/cat.png")
    photo.crop((0, 0, 48, 32)).save("in/small.png")
    photo.rotate(90, expand=True).save("in/tall.png")


@pytest.mark.parametrize(
    ("words", "profile"),
    [("a.avif", "plain"), ("a.bin", "plain"), ("a.MTC", "classic"), ("a.avif --profile layered", "layered")],
)
def test_a_target_picks_the_profile_and_the_summary_gives_the_score(mtc, photo, words, profile):
    name = words.split()[0]
    code, out, errors = mtc("encode", "photo.png", *words.split(), "--target", "high")
    assert (code, errors, profile_of(name)) == (0, [], profile)
    assert Path(name).read_bytes() == encode(photo, target=70, profile=profile)
    assert 0 <= score_of("photo.png", name) - float(out.split(", score ")[1]) < 0.1


def test_every_option_reaches_the_encoder(mtc, photo):
    photo.putalpha(photo.getchannel("G").rotate(180))
    photo.save("soft.png")
    words = "--target", 65.5, "--density", 2, "--exact-alpha", "--chroma", 420
    options = {"density": 2, "exact_alpha": True, "chroma": "420"}
    expected = encode(photo, target=65.5, **options)
    assert mtc("encode", "soft.png", "a.avif", *words).code == mtc("web", "soft.png", "site", *words).code == 0
    assert Path("a.avif").read_bytes() == Path("site/soft-128.avif").read_bytes() == expected
    assert np.array_equal(decode(expected)[..., 3], photo.getchannel("A"))
    for other in ({"density": 1}, {"exact_alpha": False}, {"chroma": "444"}):
        assert encode(photo, target=65.5, **options | other) != expected


@pytest.mark.parametrize("aim", [("--target", 85), ("-q", 90, "--profile", "plain")])
def test_a_cap_gets_a_note_only_where_it_binds(mtc, aim):
    assert mtc("encode", "photo.png", "free.avif", *aim, "--rate", 20).errors == []
    code, out, (note,) = mtc("encode", "photo.png", "a.avif", *aim, "--size", 1500)
    assert code == 0 and os.path.getsize("a.avif") <= 1500 < os.path.getsize("free.avif")
    reached = note.removeprefix("mtc: note: photo.png: capped at 1500 bytes, where it scores ")
    assert out.endswith(f"score {reached}\n") and 0 <= score_of("photo.png", "a.avif") - float(reached) < 0.1
    (note,) = mtc("web", "photo.png", "site", *aim, "--size", 1500, "--widths", "16,128").errors
    assert note.endswith(f"at a width of 128, capped at 1500 bytes, where it scores {reached}")


@pytest.mark.usefixtures("folder")
def test_a_folders_summary_stays_true_when_it_is_resumed(mtc):
    cap = len(encode(Image.open("in/small.png"), target=80))
    words = "encode", "in", "out", "--target", 80, "--size", cap
    Path("in/bad.png").write_text("junk")
    first = mtc(*words).out.splitlines()
    sources = {f"in/{name}.png": f"out/{name}.avif" for name in ("cat", "small", "tall")}
    scores = {source: score_of(source, output) for source, output in sources.items()}
    before, after = (sum(map(os.path.getsize, paths)) for paths in (sources, sources.values()))
    low, high = (np.floor(10 * pick(scores.values())) / 10 for pick in (min, max))
    assert low < 80 <= high and {profile_of(path) for path in sources.values()} == {"plain"}
    totals = f"{before} bytes before, {after} after ({after / before:.1%}); scores {low} to {high}"
    assert first == ["out: 3 encoded, 1 failed", f"out: {totals}, the worst is {min(scores, key=scores.get)}"]
    os.remove("out/small.avif")
    assert mtc(*words).out.splitlines() == ["out: 1 encoded, 2 already done, 1 failed", first[1]]

    os.remove("out/small.avif")
    code, out, _ = mtc(*words, "--json")
    bad, *rows = json.loads(out)
    assert (code, bad["status"], bad["output"]) == (1, "failed", None) and "not a picture" in bad["error"]
    assert [row["status"] for row in rows] == ["already done", "encoded", "already done"]
    for row, (source, output) in zip(rows, sources.items(), strict=True):
        assert (row["input"], row["output"], row["error"]) == (source, output, None)
        assert (row["bytes_before"], row["bytes_after"]) == (os.path.getsize(source), os.path.getsize(output))
        assert 0 <= scores[source] - row["score"] < 0.01 and bool(row["notes"]) == (scores[source] < 80)


@pytest.mark.usefixtures("folder")
def test_only_capped_files_have_a_score_without_a_target(mtc):
    words = "encode", "in", "out", "--profile", "plain", "-q", 80
    assert "score" not in mtc(*words).out
    assert [row["score"] for row in json.loads(mtc(*words, "--json").out)] == [None] * 3
    assert "; scores of the 2 capped " in mtc(*words, "--size", os.path.getsize("out/small.avif")).out


@pytest.mark.usefixtures("folder")
def test_another_target_or_density_is_encoded_again(mtc):
    aims = ["70"], ["high"], ["71"], ["71", "--density", "2"], ["71", "--density", "2", "--exact-alpha"]
    for command in ("encode", "web"):
        outs = [mtc(command, "in", command, "--target", *aim).out for aim in aims]
        assert [re.search(r"(\d) encoded", out)[1] for out in outs] == list("30333")


@pytest.mark.usefixtures("folder")
def test_a_folder_of_files_that_no_browser_opens_is_called_so(mtc):
    for _ in range(2):
        assert re.search("no browser opens.*--profile plain", mtc("encode", "in", "out").out)
    _, out, (note,) = mtc("encode", "in", "out", "--json")
    assert len(json.loads(out)) == 3 and "no browser" in note
    assert "browser" not in mtc("encode", "in", "out", "--profile", "classic").out


def test_json_for_one_file(mtc):
    (row,) = json.loads(mtc("encode", "photo.png", "a.avif", "--target", 60, "--json", "--quiet").out)
    assert (row["output"], row["bytes_after"]) == ("a.avif", os.path.getsize("a.avif"))
    assert row["score"] == pytest.approx(score_of("photo.png", "a.avif"), abs=0.01)
