import errno
import json
import os
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from PIL import Image

from mtc import decode, encode
from tests.helpers.builders import heic

LEVELS = {"a.png": 20, "a.jpg": 70, "b.png": 120, "sub dir/ç.bmp": 170, "no extension": 220}


def paint(path, level):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Image.new("L", (20, 20), level).save(path, None if Path(path).suffix else "PNG")


def levels(folder):
    """The grey of each output, to the nearest ten."""
    return {
        path.relative_to(folder).as_posix(): round(decode(path.read_bytes()).mean(), -1)
        for path in Path(folder).rglob("*.mtc")
    }


@pytest.fixture(autouse=True)
def folder(photo):
    for name, level in LEVELS.items():
        paint(f"in/{name}", level)
    Path("in/notes.txt").write_text("not a picture")
    Path("in/._a.png").write_text("hidden")


def test_a_tree_goes_in_and_out(mtc):
    code, out, errors = mtc("encode", "in", "out", "-j", 2)
    assert (code, out.splitlines()[0], errors) == (0, "out: 5 encoded, 1 of other kinds skipped", [])
    expected = {"a.png.mtc": 20, "a.jpg.mtc": 70, "b.mtc": 120, "sub dir/ç.mtc": 170, "no extension.mtc": 220}
    assert levels("out") == expected
    assert mtc("decode", "out", "back", "--format", "tif") == (0, "back: 5 decoded\n", [])
    assert np.mean(Image.open("back/sub dir/ç.tif")) == pytest.approx(170, abs=5)


def test_bad_files_stop_nothing_and_set_the_exit_code(mtc):
    Path("in/0.png").write_bytes(Path("in/a.png").read_bytes()[:50])
    Path("in/1.jpg").symlink_to("gone.jpg")
    code, out, errors = mtc("encode", "in", "out")
    assert code == 1 and "5 encoded, 2 failed" in out and len(levels("out")) == 5
    assert sorted(line.split(": ")[1] for line in errors) == ["in/0.png", "in/1.jpg"]


def test_a_second_run_does_only_what_is_missing_or_changed(mtc):
    mtc("encode", "in", "out")
    untouched = os.stat("out/a.jpg.mtc")
    os.remove("out/a.png.mtc")
    Path("out/no extension.mtc").write_bytes(b"")
    paint("in/b.png", 240)
    with open("out/.mtc-journal", "a") as journal:
        journal.write('\n{"verb": "enc')
    assert "3 encoded, 2 already done" in mtc("encode", "in", "out", "-j", 1).out
    assert os.stat("out/a.jpg.mtc").st_ino == untouched.st_ino and levels("out")["b.mtc"] == 240
    assert "0 encoded, 5 already done" in mtc("encode", "in", "out").out
    assert "5 encoded" in mtc("encode", "in", "out", "--force").out
    assert "5 encoded" in mtc("encode", "in", "out", "-q", 70).out
    assert len(levels("out")) == 5


def test_a_namesake_that_comes_later_gets_its_own_output(mtc):
    mtc("encode", "in", "out")
    os.remove("in/b.png")
    paint("in/b.jpg", 200)
    paint("other/b.png", 50)
    mtc("encode", "in", "out")
    mtc("encode", "other", "out")
    assert levels("out").items() >= {"b.mtc": 120, "b.jpg.mtc": 200, "b.png.mtc": 50}.items()


@pytest.mark.parametrize("target", ["in", "in/small"])
def test_the_users_files_are_never_replaced_nor_outputs_taken_as_inputs(mtc, target):
    before = {path: path.read_bytes() for path in Path("in").rglob("*") if path.is_file()}
    mtc("encode", "in", target)
    assert "0 encoded, 5 already done" in mtc("encode", "in", target).out
    assert "5 decoded" in mtc("decode", target, "in").out
    assert {path: path.read_bytes() for path in before} == before
    assert Path("in/b.mtc.png").exists()


def test_a_full_disk_stops_the_run_and_the_next_resumes(mtc, monkeypatch):
    room = iter(range(2))

    def fill(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill)
        code, _, (message,) = mtc("encode", "in", "out")
    assert code == 1 and "No space left" in message and len(levels("out")) == 2
    assert "3 encoded, 2 already done" in mtc("encode", "in", "out").out
    assert sorted(levels("out").values()) == sorted(LEVELS.values())


def without_digests(journal="out/.mtc-journal"):
    """The journal's first form."""
    entries = [json.loads(line) for line in Path(journal).read_text().splitlines() if line]
    lines = (json.dumps({key: value for key, value in entry.items() if key != "digest"}) for entry in entries)
    Path(journal).write_text("\n".join(lines))


@pytest.mark.parametrize("first_form", [False, True])
@pytest.mark.parametrize("failed", [False, True])
def test_a_file_that_the_user_put_under_an_outputs_name_stays(mtc, monkeypatch, failed, first_form):
    with monkeypatch.context() as patch:
        if failed:
            patch.setattr(os, "fsync", Mock(side_effect=OSError(errno.EIO, "Input/output error")))
        assert mtc("encode", "in", "out").code == failed
    if first_form:
        without_digests()
    mine = encode(np.full((40, 20), 250, np.uint8), quality=90)
    Path("out/b.mtc").write_bytes(mine)
    for force in ([], [], ["--force"]):
        assert mtc("encode", "in", "out", *force).code == 0
        assert Path("out/b.mtc").read_bytes() == mine and levels("out")["b.png.mtc"] == 120 and len(levels("out")) == 6


def test_a_users_file_of_the_outputs_own_size_stays(mtc):
    mtc("encode", "in", "out")
    mine = bytes(os.path.getsize("out/b.mtc"))
    Path("out/b.mtc").write_bytes(mine)
    assert "1 encoded, 4 already done" in mtc("encode", "in", "out").out and Path("out/b.mtc").read_bytes() == mine


def test_a_file_that_appears_during_the_run_stays(mtc, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: Path("out/b.mtc").exists() or Path("out/b.mtc").write_bytes(b"mine"))
    code, _, (line,) = mtc("encode", "in", "out", "-j", 1)
    assert code == 1 and "out/b.mtc: another program" in line and Path("out/b.mtc").read_bytes() == b"mine"


def test_a_journal_of_the_first_form_resumes(mtc):
    mtc("encode", "in", "out")
    without_digests()
    paint("in/b.png", 240)
    assert "1 encoded, 4 already done" in mtc("encode", "in", "out").out and levels("out")["b.mtc"] == 240


def test_a_kill_between_the_write_and_its_record_leaves_no_stray_file(mtc):
    mtc("encode", "in", "out")
    journal = Path("out/.mtc-journal")
    journal.write_text(journal.read_text().rpartition("\n")[0])
    assert "1 encoded, 4 already done" in mtc("encode", "in", "out").out and len(levels("out")) == 5


def test_a_folder_with_no_pictures_is_an_error(mtc):
    os.mkdir("empty")
    assert mtc("encode", "empty", "out") == (1, "", ["mtc: empty: holds no files to encode"])
    assert not Path("out").exists()


def test_the_summary_accounts_for_every_file_and_times_are_kept(mtc):
    Path("all").mkdir()
    Path("all/phone.HEIC").write_bytes(heic(np.zeros((64, 64, 3), np.uint8)))
    os.utime("all/phone.HEIC", (10**9, 10**9))
    for name, content in (("raw.orf", b"IIRO" + bytes(20)), ("film.mov", b"film")):
        Path("all", name).write_bytes(content)
    paint("all/.hidden.png", 9)
    Path("all/linked").symlink_to("../in")
    code, out, (error,) = mtc("encode", "all", "out")
    assert code == 1 and "raw.orf: a camera's raw file" in error and os.stat("out/phone.mtc").st_mtime == 10**9
    assert sorted(out.splitlines()[0].split(", ")) == [
        "1 failed",
        "1 hidden or linked folders not entered",
        "1 hidden pictures skipped",
        "1 of other kinds skipped",
        "out: 1 encoded",
    ]
