import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.helpers.builders import distance, exif_block, p3_profile

BOTH = pytest.mark.parametrize("name", ["a.mtc", "a.avif"])


@pytest.mark.parametrize(("name", "profile"), [("-ü 猫.mtc", "classic"), ("a b.AVIF", "layered")])
def test_encode_describe_decode(mtc, photo, name, profile):
    code, out, errors = mtc("encode", "photo.png", f"./{name}", "--rate", 1, "--recon", "recon.png")
    size = os.path.getsize(name)
    assert (code, errors) == (0, []) and size <= 128 * 96 / 8
    facts = json.loads(mtc("info", f"./{name}", "--json", "--map", "map.png").out)
    assert (facts["profile"], facts["width"], facts["height"], facts["bytes"]) == (profile, 128, 96, size)
    assert f"{size} bytes, {size * 8 / 128 / 96:.3f} bpp, {facts['matched_share']:.0%} matched" in out
    assert profile in mtc("info", f"./{name}").out
    assert Image.open("map.png").format == "PNG"
    assert mtc("decode", f"./{name}", "back.png") == (0, "", [])
    assert np.array_equal(Image.open("back.png"), Image.open("recon.png"))
    assert np.abs(np.asarray(Image.open("back.png"), float) - photo).mean() < 10


def test_profile_overrides_the_extension_and_our_own_files_are_inputs(mtc):
    assert mtc("encode", "photo.png", "a.mtc", "--profile", "layered", "--quiet") == (0, "", [])
    assert Image.open("a.mtc").format == "AVIF"
    assert mtc("encode", "a.mtc", "b.mtc", "--no-match", "--size", 900).code == 0
    assert mtc("encode", "b.mtc", "c.avif").code == 0
    facts = json.loads(mtc("info", "b.mtc", "--json").out)
    assert (facts["profile"], facts["matched_share"]) == ("classic", 0) and facts["bytes"] <= 900


@BOTH
def test_metadata_is_kept_unless_stripped(mtc, photo, name):
    photo.save("in.jpg", exif=exif_block(6), xmp=b"<x/>", icc_profile=p3_profile(2))
    for encode, decode, kept in (([], [], True), (["--strip"], [], False), ([], ["--strip"], False)):
        mtc("encode", "in.jpg", name, *encode)
        mtc("decode", name, "out.png", *decode)
        with Image.open("out.png") as image:
            assert image.size == (96, 128) and image.getexif().get(0x0112, 1) == 1
            assert image.info["icc_profile"] == p3_profile(2)
            assert (image.getexif().get(0x010F), image.info.get("xmp")) == (
                ("Maker", b"<x/>") if kept else (None, None)
            )


def test_a_plain_avif_decodes(mtc, photo):
    photo.save("plain.avif")
    assert mtc("decode", "plain.avif", "out.tiff").code == 0
    assert distance(Image.open("out.tiff"), Image.open("plain.avif")) == 0


def test_notes_go_to_standard_error(mtc):
    Image.new("I;16", (9, 9), 30000).save("deep.png")
    (note,) = mtc("encode", "deep.png", "a.mtc").errors
    assert "deep.png" in note and "8 bits" in note


def test_pipes(python, photo):
    encoded = python("-m", "mtc", "encode", "-", "-", input=Path("photo.png").read_bytes(), check=True)
    assert f"{len(encoded.stdout)} bytes".encode() in encoded.stderr
    decoded = python("-m", "mtc", "decode", "-", "-", "--format", "ppm", input=encoded.stdout, check=True)
    image = Image.open(io.BytesIO(decoded.stdout))
    assert (image.format, image.size) == ("PPM", photo.size)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("encode missing.png out.mtc", "missing.png: No such file"),
        ("encode junk.png out.mtc", "junk.png: not a picture"),
        ("encode photo.png photo.png --profile classic", "overwrite the input"),
        ("encode photo.png out.mtc --recon photo.png", "overwrite the input"),
        ("encode good.mtc photo.png", "mtc decode writes .png"),
        ("encode photo.png out.mtc --recon out.xyz", "must end in"),
        ("encode photo.png nowhere/out.mtc", "folder does not exist"),
        ("encode photo.png good.mtc --size 5", "photo.png: "),
        ("encode photo.png out.mtc --rate nan", "rate must be"),
        ("encode photo.png out.mtc -q 101", "quality must be"),
        ("encode photo.png out.mtc --size 900 --rate 1", "not allowed with"),
        ("encode photo.png out.avif --target 70 -q 50", "not allowed with argument --target"),
        ("encode photo.png out.avif --target 101", "from 0 to 100"),
        ("encode photo.png out.avif --target -1", "from 0 to 100"),
        ("encode photo.png out.avif --target nan", "from 0 to 100"),
        ("encode photo.png out.avif --target best", "good, high, structurally-lossless, flawless, not 'best'"),
        ("encode . out --density 2", "density needs a target"),
        ("encode photo.png out.avif --target 70 --density 0.5", "density must be a number from 1 to 8"),
        ("encode photo.png out.avif --target 70 --size 5", "photo.png: a budget of 5 bytes"),
        ("encode photo.png out.mtc --target 70 --chroma 420", "always has chroma 444"),
        ("encode photo.png out.mtc -j 0", "1 or more"),
        ("encode photo.png out.mtc --max-pixels 100", "over the limit"),
        ("encode photo.png out.mtc --scheduler 127.0.0.1:1", "not a folder"),
        ("encode . photo.png", "not a folder"),
        ("decode photo.png out.png", "photo.png: "),
        ("decode cut.mtc photo.png", "cut.mtc: "),
        ("decode good.mtc out.xyz", "must end in"),
        ("decode good.mtc out.png --format xyz", "must be one of"),
        ("decode good.mtc out.png --max-pixels 100", "good.mtc: "),
        ("info junk.png", "junk.png: "),
        ("info good.mtc --map good.mtc", "overwrite the input"),
        ("compare junk.png", "junk.png: not a picture"),
        ("compare photo.png --rates 0.2,x", "positive numbers"),
        ("shrink photo.png", "invalid choice"),
    ],
)
def test_bad_input_is_one_line_and_changes_nothing(mtc, line, cause):
    mtc("encode", "photo.png", "good.mtc")
    Path("junk.png").write_text("junk")
    Path("cut.mtc").write_bytes(Path("good.mtc").read_bytes()[:-9])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    code, out, (message,) = mtc(*line.split())
    assert code in (1, 2) and not out and cause in message
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_resize_counts_the_pixels_that_are_left(mtc):
    code, out, _ = mtc("encode", "photo.png", "a.mtc", "--resize", "64x", "--rate", 2)
    assert code == 0 and f"{os.path.getsize('a.mtc') * 8 / 64 / 48:.3f} bpp" in out and os.path.getsize("a.mtc") <= 768
    assert {mtc("encode", "photo.png", "a.mtc", "--resize", box).code for box in ("0", "x", "5x0", "50%", "")} == {2}


def test_an_output_that_grew_gets_a_note(mtc, photo):
    photo.save("small.jpg", quality=3, optimize=True)
    code, _, (note,) = mtc("encode", "small.jpg", "a.mtc", "-q", 95)
    assert code == 0 and "larger" in note


def test_info_splits_a_classic_file_into_parts(mtc):
    mtc("encode", "photo.png", "a.mtc", "-q", 20)
    facts = json.loads(mtc("info", "a.mtc", "--bits", "--json").out)
    assert sum(value for key, value in facts.items() if key.endswith("_bits")) == 8 * os.path.getsize("a.mtc")
    assert facts["matched_block_share"] + facts["matched_cell_share"] == pytest.approx(facts["matched_share"])
    assert f"{facts['feet_bits']} ({facts['feet_bits'] / 128 / 96:.4f} bpp)" in mtc("info", "a.mtc", "--bits").out
