"""The commands that score pictures read all of each sample, and say what they leave out."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from tests.helpers.builders import chunk, exif_block, png

TWELVE_BITS = np.random.default_rng(0).integers(0, 3990, (16, 24, 3), np.uint16)
LINEAR = chunk(b"gAMA", (100_000).to_bytes(4))


def netpbm(samples, white=65535):
    return f"P{5 if samples.ndim == 2 else 6} 24 16 {white}\n".encode() + samples.astype(">u2").tobytes()


def tiff(samples, path):
    Image.fromarray(samples).save(path, "TIFF")


WRITERS = {
    "grey png": lambda samples, path: Image.fromarray(samples[..., 0]).save(path, "PNG"),
    "rgb png": lambda samples, path: path.write_bytes(png(samples, 16, 2)),
    "linear png": lambda samples, path: path.write_bytes(png(samples, 16, 2, LINEAR)),
    "opaque rgba png": lambda samples, path: path.write_bytes(png(np.insert(samples, 3, 65535, axis=2), 16, 6)),
    "tiff": lambda samples, path: tiff(samples[..., 0], path),
    "int32 tiff": lambda samples, path: tiff(samples[..., 0].astype(np.int32), path),
    "pgm": lambda samples, path: path.write_bytes(netpbm(samples[..., 0])),
    "ppm": lambda samples, path: path.write_bytes(netpbm(samples)),
}


def psnr(mtc, *words):
    run = mtc("metric", "a", "b", "--metric", "psnr", "--json", *words)
    assert run.code == 0, run.errors
    return float(json.loads(run.out)["psnr"]), run.errors


@pytest.mark.parametrize("kind", WRITERS)
def test_a_difference_of_100_in_16_bits(mtc, kind):
    for name, shift in (("a", 0), ("b", 100)):
        WRITERS[kind](TWELVE_BITS + shift, Path(name))
    score, notes = psnr(mtc)
    assert score == pytest.approx(20 * np.log10(65535 / 100), abs=1e-3)
    assert len(notes) == 2 and all("--range" in note for note in notes)
    assert psnr(mtc, "--range", "4095") == (pytest.approx(20 * np.log10(4095 / 100), abs=1e-3), [])
    assert "a: samples must lie from 0 to 1023" in mtc("metric", "a", "b", "--range", "1023").errors[0]


def test_a_netpbm_file_states_its_own_white(mtc):
    Path("a").write_bytes(netpbm(TWELVE_BITS, 4095))
    Path("b").write_bytes(b"P3 24 16 4095\n" + " ".join(map(str, (TWELVE_BITS + 1).flat)).encode())
    assert psnr(mtc) == (pytest.approx(20 * np.log10(4095), abs=1e-3), [])


def test_floating_point_files(mtc):
    for name, level in (("a", 0.5), ("b", 0.500004)):
        tiff(np.full((4, 4), level, np.float32), name)
    assert psnr(mtc)[0] == pytest.approx(-20 * np.log10(4e-6), abs=0.1)
    for name, level in (("a", 900), ("b", 890)):
        tiff(np.full((4, 4), level, np.float32), name)
    assert "--range" in mtc("metric", "a", "b").errors[0]
    assert psnr(mtc, "--range", "1000")[0] == pytest.approx(40, abs=1e-3)


def test_a_deep_picture_is_turned_upright_and_laid_over_white(mtc):
    colour, cover = TWELVE_BITS * 16, 13107  # a fifth
    exif = chunk(b"eXIf", exif_block(6).removeprefix(b"Exif\0\0"))
    Path("a").write_bytes(png(np.insert(colour, 3, cover, axis=2), 16, 6, exif))
    Path("b").write_bytes(png(np.rot90(np.rint(colour / 5 + 65535 - cover), -1).astype(np.uint16), 16, 2))
    score, (note,) = psnr(mtc)
    assert score > 100 and "a: transparency was laid over white" in note


def test_unlike_colour_spaces_meet_in_srgb(mtc):
    Image.new("RGB", (24, 16), (188, 188, 188)).save("b", "PNG")  # half of white's light
    Path("a").write_bytes(png(np.full((16, 24, 3), 32900, np.uint16), 16, 2, LINEAR))
    score, (note,) = psnr(mtc)
    assert score == np.inf and "scored at 8 bits" in note


def test_an_8_bit_copy_keeps_its_own_white(mtc):
    Image.fromarray(np.full((4, 4), 4095, np.uint16)).save("a", "PNG")
    Image.new("L", (4, 4), 255).save("b", "PNG")
    score, (note,) = psnr(mtc, "--range", "4095")
    assert score == np.inf and "white was taken as 255" in note


def test_16_bit_masks(mtc):
    for name, mask in (("a", TWELVE_BITS[..., 0] % 2), ("b", 1 - TWELVE_BITS[..., 0] % 2)):
        Image.fromarray(mask).save(name, "PNG")
    assert mtc("metric", "a", "b", "--metric", "dice") == (0, "dice  0\n", [])


def test_a_metric_that_rounds_says_so_once(mtc):
    Path("a").write_bytes(png(TWELVE_BITS * 16, 16, 2))
    assert mtc("metric", "a", "a").errors == ["mtc: note: lri+b: this metric rounds deeper samples to 256 levels"]
    assert mtc("metric", "a", "a", "--quiet").errors == []


@pytest.mark.parametrize("words", ["metric photo.png in/pages.tif", "retrieve photo.png in", "compare in --rates 0.5"])
def test_later_pages_get_a_note(mtc, photo, words):
    Path("in").mkdir()
    photo.save("in/pages.tif", save_all=True, append_images=[photo.rotate(180)])
    run = mtc(*words.split())
    assert run.code == 0 and len(run.errors) == 1 and "pages.tif: only the first" in run.errors[0]


def test_retrieve_ranks_by_the_low_bits(mtc):
    Path("in").mkdir()
    for name, shift in (("query.png", 0), ("in/far.png", 90), ("in/near.png", 30)):
        Path(name).write_bytes(png(TWELVE_BITS // 16 * 257 + shift, 16, 2))
    found = json.loads(mtc("retrieve", "query.png", "in", "--metric", "rmse", "--json").out)
    assert [row["distance"] for row in found] == pytest.approx([30 / 257, 90 / 257], rel=1e-3)


def test_compare_scores_against_the_full_depth(mtc):
    Image.fromarray(np.full((64, 64), 128 * 257 + 100, np.uint16)).save("flat.png")
    assert "full depth" in mtc("compare", "flat.png", "--rates", "1").errors[0]
    rows = csv.DictReader(Path("comparison/results.csv").read_text().splitlines())
    jpeg = next(row for row in rows if row["codec"] == "JPEG")  # which holds level 128 exactly
    assert float(jpeg["psnr"]) == pytest.approx(20 * np.log10(65535 / 100), abs=1e-3)
