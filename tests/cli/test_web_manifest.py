"""The manifest and the fallbacks of `mtc web`, and widths that miss their budget."""

import io
import json
import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mtc_metrics
from mtc import decode
from tests.helpers.builders import p3_as_srgb, p3_profile, saved, xmp_packet

GPS, DESCRIPTION = 0x8825, 0x010E


def manifest():
    return json.loads(Path("site/manifest.json").read_text("utf-8"))


def listing():
    return {path.name: path.read_bytes() for path in Path("site").iterdir()}


def score(original, shown):
    return mtc_metrics.score(np.asarray(original), np.asarray(shown), "ssimulacra2")


@pytest.mark.parametrize("aim", [("--target", 70), ("-q", 40)])
def test_the_manifest_describes_the_files(mtc, photo, aim):
    os.makedirs("in/trip")
    packet = xmp_packet(children='<dc:description><rdf:Alt><rdf:li>A "cät"</rdf:li></rdf:Alt></dc:description>')
    photo.save("in/trip/old town.webp", lossless=True, xmp=packet)
    out = mtc("web", "in", "site", "--widths", "64,128", *aim).out
    content = manifest()
    entry = content["photographs"].pop("trip_old_town")
    assert content == {"version": 1, "profile": "plain" if "--target" in aim else "layered", "photographs": {}}
    narrow, wide = entry.pop("files")
    assert len(entry.pop("colour")) == 7
    facts = {"source": "trip/old town.webp", "caption": 'A "cät"', "transparent": False, "fallbacks": []}
    assert entry == facts | {"width": 128, "height": 96}
    worst = min(narrow, wide, key=lambda file: file["score"])["name"]
    assert 0 <= score(photo, decode(listing()[wide["name"]])) - wide["score"] < 0.01 and f"worst is {worst}" in out
    name = "trip_old_town-64.avif"
    assert narrow | {"score": 0} == {"name": name, "width": 64, "height": 48, "bytes": len(listing()[name]), "score": 0}


@pytest.mark.parametrize(
    ("mode", "left", "right", "colour", "transparent"),
    [
        ("L", 0, 255, "#bcbcbc", False),  # half of white's light is sRGB's 187.5
        ("RGB", (255, 0, 30), (0, 0, 30), "#bc001e", False),
        ("RGBA", (10, 200, 90, 255), (255, 0, 0, 0), "#0ac85a", True),
        ("LA", (9, 0), (9, 0), "#000000", True),
    ],
)
def test_the_colour_is_the_average_of_the_light_that_shows(mtc, mode, left, right, colour, transparent):
    image = Image.new(mode, (16, 2), left)
    image.paste(right, (8, 0, 16, 2))
    image.save("a.png")
    assert mtc("web", "a.png", "site", "--profile", "plain", "--fallback", "webp").code == 0
    entry = manifest()["photographs"]["a"]
    assert (entry["colour"], entry["transparent"]) == (colour, transparent)


def test_the_colour_is_in_srgb(mtc):
    pixels = np.full((16, 16, 3), (190, 110, 70), np.uint8)
    Image.fromarray(pixels).save("a.png", icc_profile=p3_profile(2))
    mtc("web", "a.png", "site", "--profile", "plain")
    colour = list(bytes.fromhex(manifest()["photographs"]["a"]["colour"][1:]))
    assert colour == pytest.approx(p3_as_srgb(pixels, 2)[0, 0], abs=1)


def test_a_record_with_no_scores_gains_them_and_keeps_its_files(mtc):
    words = "web", "photo.png", "site", "--widths", "64,128", "-q", 40
    mtc(*words)
    expected, entry = listing(), json.loads(Path("site/.mtc-web").read_text().split("\n")[1])
    earlier = {key: entry[key] for key in ("digests", "key", "caption")} | {"files": [f[:4] for f in entry["files"]]}
    Path("site/.mtc-web").write_text(json.dumps(earlier))
    for name in ("manifest.json", "index.html"):
        os.remove(f"site/{name}")
    assert "0 encoded, 1 already done" in mtc(*words).out
    after = listing()
    assert after | {".mtc-web": 0} == expected | {".mtc-web": 0}
    assert mtc(*words).code == 0 and listing() == after


@pytest.mark.parametrize("text", ['{"name": "My app", "icons": []}', "7", "no JSON"])
def test_another_programs_manifest_is_never_replaced(mtc, text):
    os.mkdir("site")
    Path("site/manifest.json").write_text(text)
    code, _, (note,) = mtc("web", "photo.png", "site", "--widths", 32, "--force")
    assert code == 0 and "no manifest is written" in note and Path("site/manifest.json").read_text() == text


def test_an_edited_manifest_is_replaced_only_by_force(mtc):
    words = "web", "photo.png", "site", "--widths", 32
    mtc(*words)
    Path("site/manifest.json").write_text(json.dumps(edited := manifest() | {"mine": 1}))
    assert "--force" in mtc(*words).errors[0] and manifest() == edited
    assert mtc(*words, "--force").code == 0 and "mine" not in manifest()


@pytest.mark.parametrize(("kind", "extension"), [("jpeg", "jpg"), ("webp", "webp")])
@pytest.mark.parametrize("aim", [("--target", 60), ("--rate", 0.8)])
def test_a_fallback_has_the_lowest_quality_that_looks_as_good(mtc, photo, kind, extension, aim):
    words = "web", "photo.png", "site", "--widths", 128, "--fallback", kind, *aim
    assert mtc(*words)[::2] == (0, [])
    (avif,), (fallback,) = (manifest()["photographs"]["photo"][key] for key in ("files", "fallbacks"))
    image, least = Image.open(f"site/photo-128.{extension}"), 60 if "--target" in aim else avif["score"]
    assert (image.format, fallback["bytes"]) == (kind.upper(), len(listing()[fallback["name"]]))
    assert least <= fallback["score"] == pytest.approx(score(photo, image), abs=0.01)
    ladder = [Image.open(io.BytesIO(saved(photo, kind, quality=quality))) for quality in range(10, 91)]
    rung = next(index for index, each in enumerate(ladder) if np.array_equal(each, image))
    assert score(photo, ladder[rung - 1]) < least
    before = listing()
    assert "0 encoded" in mtc(*words).out and listing() == before
    os.remove(f"site/{fallback['name']}")
    assert "1 encoded" in mtc(*words).out and fallback["name"] in listing()


@pytest.mark.parametrize("kind", ["jpeg", "webp"])
def test_a_fallback_shows_nothing_private_or_hidden(mtc, photo, kind):
    pixels, exif = np.array(photo.convert("RGBA")), Image.Exif()
    pixels[:, 64:] = 255, 0, 255, 0
    exif.update({DESCRIPTION: "Cat", GPS: {1: "N"}})
    Image.fromarray(pixels).save("a.png", exif=exif, icc_profile=p3_profile(2))
    code, _, notes = mtc("web", "a.png", "site", "--target", 60, "--fallback", kind)
    image = Image.open(f"site/{manifest()['photographs']['a']['fallbacks'][0]['name']}")
    assert code == 0 and set(image.getexif()) == {DESCRIPTION} and image.info["icc_profile"] == p3_profile(2)
    assert any("over white" in note for note in notes) == (kind == "jpeg")
    corner = image.getpixel((120, 90))
    assert corner == (255, 255, 255) if kind == "jpeg" else corner[3] == 0 and corner[1] > 20


def test_a_width_that_misses_its_budget_is_left_out(mtc):
    code, out, (note,) = mtc("web", "photo.png", "site", "--widths", "16,128,200", "--rate", 1, "--fallback", "jpeg")
    assert code == 0 and "1 encoded" in out and "at a width of 16, a budget of 24 bytes" in note and "left out" in note
    assert {name for name in listing() if "photo" in name} == {"photo-128.avif", "photo-128.jpg"}
    assert b"photo-16" not in listing()["index.html"] + listing()["manifest.json"]
