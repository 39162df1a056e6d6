"""A name that `mtc web` has published stays with its photograph."""

import hashlib
import json
import os
import shutil
import threading
import unicodedata
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from PIL import Image, ImageEnhance

from mtc import encode
from mtc.batch.turns import turn_in
from tests.helpers.samples import sample

QUICK = "--widths", 64, "--profile", "plain", "--no-match", "--effort", 1, "-q", 60
SCENES = {name: Image.fromarray(sample(name)).convert("RGB").resize((96, 64)) for name in ("cat", "coffee", "brick")}
SCENES["dark cat"] = ImageEnhance.Brightness(SCENES["cat"]).enhance(0.6)
SCENES["cropped cat"] = SCENES["cat"].crop((30, 20, 90, 60)).resize((96, 64))
MAY, JUNE = "2020:05:01 10:00:00", "2020:06:01 10:00:00"


def put(path, scene, taken=None):
    exif = Image.Exif()
    if taken:
        exif[0x8769] = {0x9003: taken}
    Path(path).parent.mkdir(exist_ok=True)
    SCENES[scene].save(path, exif=exif)


def shown():
    """The scene under each stem."""

    def scene_of(path):
        pixels = np.asarray(Image.open(path).convert("RGB").resize((96, 64)), float)
        return min(SCENES, key=lambda scene: np.abs(pixels - SCENES[scene]).mean())

    return {path.name.removesuffix("-64.avif"): scene_of(path) for path in Path("site").glob("*.avif")}


@pytest.fixture
def web(mtc):
    def run(*words):
        done = mtc("web", *words, "site", *QUICK)
        assert done.code == 0
        return done

    return run


def publish_in_first_form(stem, scene, source, taken=None):
    """A file, and a line of the record with no owner. Its key is of other options."""
    put(f"{source}.png", scene, taken)
    image = Image.open(f"{source}.png")
    data, name = encode(image, resize=64, profile="plain", match=False, effort=1, quality=50), f"{stem}-64.avif"
    Path("site").mkdir(exist_ok=True)
    Path("site", name).write_bytes(data)
    entry = {"digests": {name: hashlib.sha256(data).hexdigest()}, "files": [[name, 64, 43, len(data)]]}
    with open("site/.mtc-web", "a") as record:
        record.write("\n" + json.dumps(entry | {"key": source, "caption": ""}))


def forget_owners():
    entries = [json.loads(line) for line in Path("site/.mtc-web").read_text().splitlines() if line]
    lines = (json.dumps({key: value for key, value in entry.items() if key != "owner"}) for entry in entries)
    Path("site/.mtc-web").write_text("\n".join(lines))


def test_namesakes_from_two_folders_keep_their_names_in_any_order(web):
    put("may/IMG.jpg", "cat")
    put("june/IMG.jpg", "coffee")
    web("may")
    assert "published as IMG~2" in web("june").errors[0]
    for words in (["may"], ["june", "may"], ["--force", "june"], ["--force", "june", "may"]):
        assert not web(*words).errors[1:] and shown() == {"IMG": "cat", "IMG~2": "coffee"}
    put("june/IMG.jpg", "brick")
    web("june")
    assert shown() == {"IMG": "cat", "IMG~2": "brick"}
    assert "may" not in Path("site/.mtc-web").read_text()


@pytest.mark.parametrize("newcomer", ["beach day.jpg", "Beach_day.jpg", "beach_day.JPEG"])
def test_a_newcomer_that_sorts_first_takes_no_name(web, newcomer):
    put("in/beach_day.jpg", "cat")
    web("in")
    put(f"in/{newcomer}", "coffee")
    web("in")
    assert {stem.lower(): scene for stem, scene in shown().items()} == {"beach_day": "cat", "beach_day~2": "coffee"}


def test_a_name_outlives_its_photograph_and_its_files(web):
    put("may/IMG.jpg", "cat")
    web("may")
    shutil.rmtree("may")
    os.remove("site/IMG-64.avif")
    put("june/IMG.jpg", "coffee")
    web("june")
    assert shown() == {"IMG~2": "coffee"}


@pytest.mark.parametrize("runs", [[["inbox", "may"]], [["may"], ["inbox"]]])
def test_a_moved_photograph_takes_its_name_along(web, runs):
    put("inbox/IMG.jpg", "cat")
    web("inbox")
    os.rename("inbox", "may")
    put("inbox/IMG.jpg", "coffee")
    for folders in runs:
        web(*folders)
    put("may/IMG.jpg", "cropped cat")
    web("may")
    assert shown() == {"IMG": "cropped cat", "IMG~2": "coffee"}


@pytest.mark.parametrize(
    ("scene", "taken", "expected"),
    [
        ("coffee", JUNE, {"IMG": "cat", "IMG~2": "coffee"}),
        ("cropped cat", MAY, {"IMG": "cropped cat"}),
        ("cropped cat", None, {"IMG": "cropped cat"}),
        ("dark cat", JUNE, {"IMG": "dark cat"}),  # the camera's clock was put right
    ],
)
def test_a_reused_path_is_told_from_an_edit(web, scene, taken, expected):
    put("card/IMG.jpg", "cat", MAY)
    web("--strip", "card")
    put("card/IMG.jpg", scene, taken)
    web("--strip", "card")
    assert shown() == expected


@pytest.mark.parametrize(("scene", "taken"), [("cat", None), ("dark cat", None), ("cropped cat", MAY)])
def test_a_record_with_no_owners_keeps_its_names(web, scene, taken):
    publish_in_first_form("IMG", "cat", "may", taken)
    put("may/IMG.jpg", scene, taken)
    put("june/IMG.jpg", "coffee", taken and JUNE)
    web("june")
    web("may")
    assert shown() == {"IMG": scene, "IMG~2": "coffee"}


def test_a_record_with_no_owners_needs_no_new_encoding_and_gains_them(web):
    put("in/a.jpg", "cat", MAY)
    put("in/a.png", "cat", MAY)
    web("in")
    forget_owners()
    assert "0 encoded, 2 already done" in web("in/a.png", "in/a.jpg").out
    put("in/a.png", "cropped cat")
    put("in/a.jpg", "coffee", JUNE)
    web("in")
    assert shown() == {"a": "cat", "a~2": "cropped cat", "a~3": "coffee"}


def test_a_published_file_with_private_metadata_is_encoded_again(web, monkeypatch):
    exif = Image.Exif()
    exif[0x013C] = "Secret computer"
    SCENES["cat"].save("a.jpg", exif=exif)
    with monkeypatch.context() as patch:
        patch.setattr("mtc.web.renditions.made_public", lambda picture: picture)
        web("a.jpg")
    assert b"Secret" in Path("site/a-64.avif").read_bytes()
    assert "1 encoded" in web("a.jpg").out and b"Secret" not in Path("site/a-64.avif").read_bytes()


def test_names_keep_their_marks(web):
    names = ["दिल", "दाल", "ป่า", "ป้า", unicodedata.normalize("NFD", "café"), "cafe"]
    for name in (*names, "a \N{HEAVY BLACK HEART}\N{VARIATION SELECTOR-16} b", "x\N{ZERO WIDTH NON-JOINER}y"):
        put(f"in/{name}.png", "cat")
    web("in")
    assert set(shown()) == {"दिल", "दाल", "ป่า", "ป้า", "caf\xe9", "cafe", "a_b", "x_y"}
    assert f'src="{quote("दिल")}-64.avif"' in Path("site/index.html").read_text("utf-8")


def test_names_that_were_published_without_their_marks_stay(web):
    publish_in_first_form("द_ल", "cat", "first")
    publish_in_first_form("द_ल~2", "coffee", "second")
    for name, scene in {"दिल": "dark cat", "दाल": "coffee", "दोल": "brick"}.items():
        put(f"in/{name}.png", scene)
    for _ in range(2):
        web("in")
        assert shown() == {"द_ल": "dark cat", "द_ल~2": "coffee", "दोल": "brick"}


@pytest.mark.parametrize("words", [("web", "june", "site", *QUICK), ("encode", "june", "site")])
def test_a_second_run_waits_its_turn(mtc, monkeypatch, words):
    put("june/IMG.jpg", "coffee")
    waiting, said = threading.Event(), []
    monkeypatch.setattr(
        f"mtc.cli.{'web' if 'web' in words else 'folders'}.say", lambda line: (said.append(line), waiting.set())
    )
    second = threading.Thread(target=mtc, args=words)
    with turn_in(Path("site"), print):
        second.start()
        assert waiting.wait(60) and os.listdir("site") == [".mtc-lock"]
    second.join()
    assert said == ["site: waiting for another run that is writing there"]
    assert list(Path("site").glob("IMG*")) and not Path("site/.mtc-lock").exists()
