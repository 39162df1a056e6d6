"""A huge picture with full chroma is coded in strips, which must decode as one picture."""

import io

import av
import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.base import av1
from mtc.base.recipe import Recipe
from mtc.pictures.picture import Picture
from mtc_bitstream import av1_strips
from mtc_bitstream.av1 import sequence_of
from mtc_bitstream.avif import read_avif
from mtc_jit.threads import ThreadPool
from tests.helpers.samples import psnr, sample, screenshot

DEBLOCKED = 8  # rows on each side of a join


def repeated(height, width):
    return np.pad(sample("coffee"), [(0, height), (0, width), (0, 0)], "symmetric")[:height, :width].copy()


def shown(avif):
    return np.array(Image.open(io.BytesIO(avif.to_bytes())))


@pytest.fixture
def joins(monkeypatch):
    """Each call's strips, and its result."""
    calls, joined = [], av1_strips.joined

    def noted(strips, *sizes):
        calls.append((strips, joined(strips, *sizes)))
        return calls[-1][1]

    monkeypatch.setattr(av1_strips, "joined", noted)
    return calls


@pytest.mark.parametrize(
    ("height", "width", "most", "quantiser"),
    [(400, 600, 70_000, 30), (259, 301, 40_000, 50), (333, 97, 9_000, 0), (190, 4200, 450_000, 35)],
)
def test_the_joined_picture_is_its_strips(monkeypatch, joins, height, width, most, quantiser):
    monkeypatch.setattr(av1, "STRIP_PIXELS", most)
    recipe = Recipe(quantiser, "444", "coarse", 6, in_strips=True)
    avif = av1.encode(Picture(repeated(height, width)), recipe, ThreadPool(2))
    strips, result = joins[-1]
    assert len(strips) > 1 and result.picture == avif.picture
    parts, whole, far = [shown(strip) for strip in strips], shown(avif), np.ones(height, bool)
    for join in np.cumsum([len(part) for part in parts[:-1]]):
        far[join - DEBLOCKED : join + DEBLOCKED] = False
    assert np.array_equal(whole[far], np.vstack(parts)[far]) and psnr(whole, np.vstack(parts)) > 40
    decoder = av.CodecContext.create("libdav1d", "r")
    (frame,) = decoder.decode(av.Packet(avif.picture.data)) + decoder.decode(None)
    assert (frame.height, frame.width) == (height, width)


@pytest.mark.parametrize("profile", ["plain", "layered"])
@pytest.mark.parametrize(
    ("top", "joinable"),
    [
        (sample("cat")[:128, :384], True),
        (screenshot()[:128, :384], True),
        (np.full((128, 384, 3), 255, np.uint8), False),
    ],
    ids=["photograph", "screenshot", "blank"],
)
def test_strips_of_any_content_look_as_the_whole_would(monkeypatch, joins, profile, top, joinable):
    pixels = np.vstack([top, sample("coffee")[100:228, :384]])
    whole = mtc.encode(pixels, profile=profile, chroma=444, size=9000)
    monkeypatch.setattr("mtc.base.encoder.HUGE_FROM", 1)
    monkeypatch.setattr(av1, "STRIP_PIXELS", 128 * 384)
    data = mtc.encode(pixels, profile=profile, chroma=444, size=9000)
    assert joins[-1][1] or not joinable
    assert sequence_of(read_avif(data).picture.data).chroma == "444"
    assert psnr(pixels, mtc.decode(data)) > psnr(pixels, mtc.decode(whole)) - 1.5


def test_strips_whose_headers_differ_are_not_joined():
    pixels = Picture(sample("cat")[:64, :64].copy())
    strips = [av1.encode(pixels, Recipe(quantiser, "444", "fine", 9), ThreadPool(1)) for quantiser in (20, 21)]
    assert av1_strips.joined(strips, 64, 128, 64 * 64) is None
