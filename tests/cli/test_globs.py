"""No pair of files that a shell glob gives may lose one, and no script may be stopped by that."""

import shutil
from pathlib import Path

import pytest
from PIL import ImageOps

from mtc.files import overwriting

QUICK = ("--no-match", "--effort", 1)


@pytest.fixture
def pair(mtc, photo):
    photo.save("a.avif")
    ImageOps.mirror(photo).save("b.avif")


@pytest.mark.parametrize(
    ("words", "victim"),
    [
        (("decode", "a.avif"), "b.avif"),
        (("decode", "a.avif"), "b.AVIF"),
        (("encode", *QUICK, "a.avif"), "b.avif"),
        (("encode", *QUICK, "--profile", "layered", "photo.png"), "z.png"),
        (("encode", *QUICK, "--profile", "layered", "a.avif"), "notes.txt"),
        (("decode", "--format", "png", "a.avif"), "b.mtc"),
        (("encode", *QUICK, "photo.png", "out.avif", "--recon"), "z.png"),
        (("info", "a.avif", "--map"), "b.avif"),
    ],
)
def test_another_file_is_replaced_only_by_force(mtc, pair, words, victim):
    precious = Path("b.avif").read_bytes() if "avif" in victim.lower() else b"precious"
    Path(victim).write_bytes(precious)
    code, _, (line,) = mtc(*words, victim)
    assert code == 1 and victim in line and "--force" in line
    assert Path(victim).read_bytes() == precious
    assert mtc(*words, victim, "--force").code == 0
    assert Path(victim).read_bytes() != precious


def test_a_command_runs_again_over_its_own_output(mtc, pair):
    for source, quality in (("a.avif", 30), ("a.avif", 30), ("a.avif", 60), ("b.avif", 60)):
        assert mtc("encode", source, "out.avif", "-q", quality, *QUICK).code == 0
    shutil.copy("b.avif", "out.avif")
    assert mtc("encode", "a.avif", "out.avif", *QUICK).code == 1


def test_the_same_command_needs_no_cache(mtc, pair):
    assert mtc("decode", "a.avif", "out.avif").code == 0
    shutil.rmtree(overwriting.cache_folder())
    assert mtc("decode", "a.avif", "out.avif").code == 0


def test_a_glob_over_two_earlier_outputs_loses_neither(mtc, pair):
    Path("done").mkdir()
    for name in ("a.avif", "b.avif"):
        assert mtc("decode", name, f"done/{name}").code == 0
    assert mtc("decode", "done/a.avif", "done/b.avif").code == 1
