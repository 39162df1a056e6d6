"""No pair of files that a shell glob gives may lose one, and no script may be stopped by that."""

import glob
import shutil
import subprocess
from pathlib import Path

import pytest
from PIL import ImageOps

from mtc.files import marks
from mtc.files.globs import fits_a_glob

QUICK = ("--no-match", "--effort", 1)


@pytest.fixture
def pair(mtc, photo):
    photo.save("a.avif")
    ImageOps.mirror(photo).save("b.avif")


@pytest.mark.parametrize(
    ("words", "victim"),
    [
        (("decode", "a.avif"), "b.avif"),
        (("encode", *QUICK, "a.avif"), "b.avif"),
        (("encode", *QUICK, "--profile", "layered", "photo.png"), "z.png"),
        (("encode", *QUICK, "--profile", "layered", "photo.png"), "photo.txt"),
        (("decode", "--format", "png", "a.avif"), "a.mtc"),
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


@pytest.mark.parametrize(
    ("words", "output"),
    [
        (("encode", *QUICK, "photo.png", "a.mtc", "--recon"), "r.png"),
        (("encode", *QUICK, "in/a.avif"), "out.avif"),
        (("encode", *QUICK, "a.avif"), "out.avif"),  # *.avif would give b.avif too
        (("decode", "b.avif"), "a.avif"),
        (("info", "a.avif", "--map"), "b.avif"),
        (("decode", "a.avif"), "a.png"),
    ],
)
def test_an_output_that_no_glob_gave_is_replaced(mtc, pair, words, output):
    Path("in").mkdir()
    shutil.copy("a.avif", "in")
    Path(output).write_bytes(b"from another day")
    assert mtc(*words, output).code == 0 and Path(output).read_bytes() != b"from another day"


@pytest.mark.parametrize(
    "line",
    [
        "metric --map in/*.png",
        "metric --map in/[ab].png photo.png",
        "encode --no-match --re in/[ab].png out.mtc",
        "hevc --rec in/[ab].png out.hevc",
        "info --map *.avif",
        "retrieve --metric psnr --sheet in/[ab].png textures",
        "evaluate --metric psnr --plot rated/*",
        "metric --metric psnr --csv scored/*",
    ],
)
def test_a_glob_after_a_flag_loses_no_file(mtc, pair, photo, line):
    for turn, name in enumerate(("in/a", "in/b", "in/c", "textures/a", "rated/a", "scored/b", "scored/c")):
        Path(name).parent.mkdir(exist_ok=True)
        photo.rotate(turn).save(f"{name}.png")
    rows = "".join(f"../photo.png,../{name}.png,{rating}\n" for rating, name in enumerate(("in/c", "in/b", "scored/b")))
    for table in ("rated/b.csv", "scored/a.csv"):
        Path(table).write_text(f"reference,picture,rating\n{rows}")
    words = [each for word in line.split() for each in sorted(glob.glob(word)) or [word]]

    def files():
        return {path: path.read_bytes() for path in Path().rglob("*.*")}

    before = files()
    code, _, errors = mtc(*words)
    assert code == 1 and "--force replaces it" in errors[-1] and files() == before
    assert mtc(*words, "--force").code == 0 and files() != before
    assert mtc(*words).code == 0  # over its own output


@pytest.mark.parametrize(
    "line", ["b.png c.png --map a.png", "--map=a.png b.png c.png", "--map a.png --json b.png c.png"]
)
def test_a_flag_that_no_input_follows_is_meant(mtc, photo, line):
    for name in ("a.png", "b.png", "c.png"):
        photo.save(name)
    assert mtc("metric", *line.split()).code == 0 and Path("a.png").read_bytes() != Path("b.png").read_bytes()


@pytest.mark.skipif(not shutil.which("bash"), reason="needs Bash")
@pytest.mark.parametrize(
    "pattern", ["*.avif", "IMG_000[12].jpg", "IMG_001*", "*beach*", "*/cover.avif", "may/*", "*-small.png", "x\\[1\\]*"]
)
def test_what_bash_expands_fits_a_glob_and_the_reverse_does_not(tmp_path, monkeypatch, pattern):
    monkeypatch.chdir(tmp_path)
    names = "B.avif cat.avif may/cover.avif june/cover.avif may/z.png a-beach-1.png my_beach.png b-small.png"
    names += " cc-small.png x[1]a.gif x[1]bb.gif IMG_0001.jpg IMG_0002.jpg IMG_0003.jpg IMG_0010.jpg IMG_0011b.jpg"
    for path in map(Path, names.split()):
        path.parent.mkdir(exist_ok=True)
        path.touch()
    first, second = subprocess.check_output(["bash", "-c", f"echo {pattern}"], text=True).split()
    assert fits_a_glob([first, second]) and not fits_a_glob([second, first])


def test_a_command_runs_again_over_its_own_output(mtc, photo):
    photo.save("a.avif")
    marks.write("a.avif", b"tried")
    if not marks.read("a.avif"):
        pytest.skip("needs extended attributes")
    for quality in (30, 30, 60):
        assert mtc("encode", "a.avif", "out.avif", "-q", quality, *QUICK).code == 0
    shutil.copyfile("a.avif", "out.avif")  # in place, which keeps the mark
    assert mtc("encode", "a.avif", "out.avif", *QUICK).code == 1


def test_the_same_command_needs_no_mark(mtc, photo):
    photo.save("a.avif")
    assert mtc("decode", "a.avif", "copy.avif").code == 0
    shutil.copyfile("copy.avif", "out.avif")
    Path("copy.avif").unlink()
    assert mtc("decode", "a.avif", "out.avif").code == 0


def test_a_glob_over_two_earlier_outputs_loses_neither(mtc, pair):
    Path("done").mkdir()
    for name in ("a.avif", "b.avif"):
        assert mtc("decode", name, f"done/{name}").code == 0
    assert mtc("decode", "done/a.avif", "done/b.avif").code == 1
