"""`mtc web`. What browsers make of its page is tested in tests/web."""

import os
import re
from pathlib import Path

import pytest
from PIL import Image

from mtc import encode, info
from mtc.web.page import script
from tests.helpers.builders import segment, xmp_packet

GPS, DESCRIPTION, COPYRIGHT = 0x8825, 0x010E, 0x8298


def listing(folder="site"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def pictures(folder="site"):
    return {path.name: Image.open(path).size for path in Path(folder).glob("*.avif")}


def save_tagged(photo, tags, **options):
    exif = Image.Exif()
    exif.update(tags)
    photo.save("tagged.jpg", exif=exif, **options)


def test_each_width_is_written_within_the_rate_and_none_is_enlarged(mtc, photo):
    assert mtc("web", "photo.png", "out/site", "--widths", "500,100,200,100", "--rate", 1.2).code == 0
    assert pictures("out/site") == {"photo-100.avif": (100, 75), "photo-128.avif": (128, 96)}
    files = listing("out/site")
    assert files["photo-100.avif"] == encode(photo, resize=(100, None), rate=1.2, profile="layered")
    assert len(files["photo-128.avif"]) <= 1.2 * 128 * 96 / 8 and files["mtc.js"] == script()
    assert b'srcset="photo-100.avif 100w, photo-128.avif 128w"' in files["index.html"]
    assert b'width="128" height="96"' in files["index.html"]


def test_the_encode_options_apply(mtc, photo):
    options = "--profile", "plain", "--chroma", "444", "--resize", "x48", "-q", 30, "--effort", 2
    assert mtc("web", "photo.png", "site", *options).code == 0
    expected = encode(photo, profile="plain", chroma="444", resize=(None, 48), quality=30, effort=2)
    assert pictures() == {"photo-64.avif": (64, 48)} and listing()["photo-64.avif"] == expected
    assert not re.search(b'<script type="module"|data-mtc', listing()["index.html"])


def test_folders_with_like_names_and_a_bad_file(mtc, photo):
    os.makedirs("trip/day 2")
    for name in ("trip/a.png", "trip/A.jpg", "trip/day 2/a.png"):
        photo.save(name)
    Path("trip/bad.jpg").write_bytes(b"no picture")
    code, out, errors = mtc("web", "trip", "photo.png", "site", "--widths", 64)
    assert code == 1 and len(errors) == 1 and "bad.jpg" in errors[0] and "4 encoded, 0 already done, 1 failed" in out
    assert len({name.casefold() for name in pictures()}) == listing()["index.html"].count(b"<figure>") == 4


@pytest.mark.parametrize(
    ("option", "kept"), [([], {COPYRIGHT}), (["--keep-location"], {COPYRIGHT, GPS}), (["--strip"], set())]
)
def test_location_is_stripped_unless_it_is_asked_for(mtc, photo, option, kept):
    save_tagged(photo, {COPYRIGHT: "Ada", GPS: {1: "N"}}, xmp=xmp_packet('photoshop:City="Secret"'))
    assert mtc("web", "tagged.jpg", "site", "--widths", 64, *option).code == 0
    assert set(Image.open("site/tagged-64.avif").getexif()) == kept
    assert any(b"Secret" in content for content in listing().values()) == (GPS in kept)


def test_metadata_that_would_crowd_out_a_small_picture_is_left_out_with_a_note(mtc, photo):
    save_tagged(photo, {COPYRIGHT: "A" * 600})
    code, _, errors = mtc("web", "tagged.jpg", "site", "--widths", "64,128", "--rate", 2)
    assert code == 0 and len(errors) == 1 and "at width 64, and were left out" in errors[0]
    assert [info(listing()[f"tagged-{width}.avif"])["exif"] for width in (64, 128)] == [False, True]


@pytest.mark.parametrize(
    ("described", "records", "alt"),
    [
        ("Two\nlines", b"", "Two lines"),
        ("OLYMPUS DIGITAL CAMERA     ", b"", "tagged"),
        ("Older", b"\x1c\x02\x78\x00\x04Caf\xe9", "Café"),
    ],
)
def test_the_caption_comes_from_the_metadata(mtc, photo, described, records, alt):
    resource = b"Photoshop 3.0\0" + b"8BIM\4\4\0\0" + len(records).to_bytes(4) + records + b"\0"
    save_tagged(photo, {DESCRIPTION: described}, extra=segment(0xED, resource))
    mtc("web", "tagged.jpg", "site", "--widths", 64)
    assert f'alt="{alt}"' in listing()["index.html"].decode()


def test_a_second_run_encodes_only_what_changed(mtc, photo):
    words = "web", ".", ".", "--widths", 64
    photo.save("other.png")
    assert "2 encoded, 0 already done" in mtc(*words).out
    before = listing(".")
    assert "0 encoded, 2 already done" in mtc(*words).out and listing(".") == before
    photo.rotate(180).save("other.png")
    assert "1 encoded, 1 already done" in mtc(*words).out
    assert {name for name in before if name.endswith(".avif") and listing(".")[name] != before[name]} == {
        "other-64.avif"
    }
    os.remove("photo-64.avif")
    assert "1 encoded, 1 already done" in mtc(*words).out
    assert "2 encoded" in mtc(*words, "--force").out
    _, out, errors = mtc("web", ".", ".", "--widths", 32)
    assert "2 encoded" in out and "no longer uses 2 of the files" in errors[0] and len(pictures(".")) == 4


@pytest.mark.parametrize("name", ["index.html", "mtc.js", "photo-64.avif"])
@pytest.mark.parametrize("edited", [False, True])
def test_a_file_of_the_owners_is_replaced_only_by_force(mtc, name, edited):
    words = "web", "photo.png", "site", "--widths", "32,64"
    os.mkdir("site")
    if edited:
        mtc(*words)
    Path("site", name).write_text("mine")
    before = listing()
    code, _, errors = mtc(*words)
    assert code == 1 and len(errors) == 1 and name in errors[0] and "--force" in errors[0] and listing() == before
    assert mtc(*words, "--force").code == 0 and listing()[name] != b"mine"


def test_an_input_is_never_replaced(mtc, photo):
    photo.save("photo-64.avif")
    before = Path("photo-64.avif").read_bytes()
    code, _, errors = mtc("web", "photo.png", "photo-64.avif", ".", "--widths", 64, "--force")
    assert code == 1 and errors == ["mtc: photo-64.avif: the output would overwrite an input"]
    assert Path("photo-64.avif").read_bytes() == before


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (["photo.png", "photo.png"], 1, "photo.png: not a folder"),
        (["photo.png", "out.avif"], 1, "out.avif: not a folder"),
        (["missing.png", "site"], 1, "missing.png: No such file"),
        (["-", "site"], 1, "not a file or a folder"),
        (["photo.png", "site", "--widths", "64,128", "--rate", "0.01"], 1, "photo.png: at a width of 64, a budget"),
        (["photo.png", "site", "--max-pixels", "100"], 1, "photo.png: "),
        (["photo.png", "site", "--strip", "--keep-location"], 1, "give only one"),
        (["photo.png", "site", "--widths", "64,0"], 2, "whole number"),
        (["photo.png", "site", "--profile", "classic"], 2, "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(mtc, words, code, cause):
    run = mtc("web", *words)
    assert run.code == code and len(run.errors) == 1 and cause in run.errors[0]
    assert os.listdir() == ["photo.png"]
