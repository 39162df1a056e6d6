"""The purpose: at the qualities that sites use, our files keep up with AVIF in fidelity, and keep their texture.

Pillow's curves are measured anew, since its libaom is ours too. The figures are frozen, with 2% to spare.
"""

import io
from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import mtc
import mtc_metrics
from tests.helpers.samples import sample

NAMES = ("cat", "coffee", "brick")
PEERS = {"avif": {}, "tuned": {"subsampling": "4:4:4", "advanced": {"tune": "ssimulacra2"}}}
SPARE = 1.02


@cache
def pillows(name, peer, quality):
    Image.fromarray(sample(name)).convert("RGB").save(file := io.BytesIO(), "AVIF", quality=quality, **PEERS[peer])
    return file.getvalue()


@cache
def ours(name, quality, profile, match):
    return mtc.encode(sample(name), profile=profile, match=match, size=len(pillows(name, "avif", quality)))


def grey(pixels):
    return np.atleast_3d(pixels).mean(2)


@cache
def log_error(name, data):
    original, decoded = (np.array(Image.fromarray(each).convert("RGB")) for each in (sample(name), mtc.decode(data)))
    return np.log(100 - mtc_metrics.score(original, decoded, "ssimulacra2"))


def bytes_over(peer, name, data):
    """At an equal SSIMULACRA 2."""
    curve = [pillows(name, peer, quality) for quality in (80, 70, 60, 50, 40)]
    needed = np.interp(log_error(name, data), [log_error(name, each) for each in curve], np.log([*map(len, curve)]))
    return len(data) / np.exp(needed)


def lost_texture(name, data):
    """How far the fine detail of each 16x16 block is from the original's in strength."""

    def detail(pixels):
        fine = grey(pixels) - ndimage.gaussian_filter(grey(pixels), 1)
        return np.sqrt(ndimage.uniform_filter(fine**2, 16)[8::16, 8::16].clip(0))

    return np.abs(detail(mtc.decode(data)) - detail(sample(name))).mean()


def geometric_mean(values):
    return float(np.exp(np.log(list(values)).mean()))


@pytest.mark.parametrize(
    ("profile", "match", "quality", "frozen"),
    [
        ("plain", True, 50, {"avif": 0.992, "tuned": 1.024}),
        ("plain", True, 70, {"avif": 0.964, "tuned": 0.994}),
        ("plain", False, 50, {"avif": 0.959, "tuned": 0.985}),
        ("plain", False, 70, {"avif": 0.968, "tuned": 0.998}),
        ("layered", True, 70, {"avif": 0.998, "tuned": 1.027}),
    ],
)
def test_bytes_at_an_equal_score(profile, match, quality, frozen):
    for peer in PEERS:
        found = geometric_mean(bytes_over(peer, name, ours(name, quality, profile, match)) for name in NAMES)
        assert found <= SPARE * frozen[peer]


@pytest.mark.parametrize(
    ("profile", "quality", "frozen"), [("plain", 50, 0.715), ("plain", 70, 0.971), ("layered", 70, 0.829)]
)
def test_that_fidelity_is_not_bought_with_the_texture(profile, quality, frozen):
    """At 70 a plain file puts fidelity first."""
    matched, ordinary = (
        geometric_mean(lost_texture(name, ours(name, quality, *options)) for name in NAMES)
        for options in ((profile, True), ("plain", False))
    )
    assert matched < SPARE * frozen * ordinary


@pytest.mark.parametrize("quality", [30, 50])
def test_text_needs_no_more_bytes_than_pillows(quality):
    page = Image.new("L", (384, 256), "white")
    for line in range(12):
        ImageDraw.Draw(page).text((20, 20 + 18 * line), f"{7**line} jackdaws love my sphinx of quartz", 0, font_size=14)
    page.save(file := io.BytesIO(), "AVIF", quality=quality)
    shown = Image.open(file).convert("L")
    data = mtc.encode(page, target=mtc_metrics.score(np.array(page), np.array(shown), "ssimulacra2") - 0.5)
    assert len(data) < 1.04 * len(file.getvalue())
