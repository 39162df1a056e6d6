"""Matching may flip hardly more pixels between ink and paper than JPEG or AV1 alone does."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import mtc
from tests.helpers.samples import sample

SHAPE = (192, 256)
GRASS = np.atleast_3d(sample("grass"))[: SHAPE[0], : SHAPE[1], :1].astype(float)
# Paper, ink, and the deviation of a scanner's noise
PAGES = {
    "screenshot": (255, 0, 0),
    "dark screenshot": (20, 230, 0),
    "faint": (170, 120, 0),
    "scan": (210, 60, 10),
    "red on green": ((30, 140, 40), (230, 30, 30), 0),
    "white on grass": (GRASS, 255, 0),
    "black on grass": (GRASS, 0, 0),
}


def ledger(size, rng):
    """Ink's cover, in a font that the network which finds text was not fitted on."""
    image = Image.new("L", SHAPE[::-1])
    for top in range(2, SHAPE[0] - size, size * 5 // 4):
        line = " ".join(f"{number / 100:,.2f}" for number in rng.integers(10**6, 10**7, 8))
        ImageDraw.Draw(image).text((3, top), line, 255, font_size=size)
    return np.asarray(image)[..., None] / 255


@pytest.mark.parametrize(
    ("profile", "qualities"), [("classic", (15, 40, 70)), ("layered", (10, 45)), ("plain", (10, 45, 70))]
)
@pytest.mark.parametrize("size", [9, 13, 24])
@pytest.mark.parametrize("kind", PAGES)
def test_no_glyph_becomes_another(kind, size, profile, qualities):
    rng, (paper, ink, noise) = np.random.default_rng(size), PAGES[kind]
    paper, ink = (np.broadcast_to(np.array(each, float), (*SHAPE, 3)) for each in (paper, ink))
    cover = ndimage.gaussian_filter(ledger(size, rng), 0.6 * bool(noise))
    page = (paper + (ink - paper) * cover + rng.normal(0, noise, cover.shape)).clip(0, 255).round().astype(np.uint8)

    def inked(pixels):
        return ((pixels - (paper + ink) / 2) * (ink - paper)).sum(2) > 0

    for quality in qualities:
        files = (mtc.encode(page, profile=profile, quality=quality, match=on, effort=2) for on in (True, False))
        matched, unmatched = (np.count_nonzero(inked(mtc.decode(file)) != inked(page)) for file in files)
        assert matched <= 1.5 * unmatched + 20


@pytest.mark.parametrize("size", [22, 26])
def test_the_tips_of_glyphs_with_no_antialiasing_stay(size):
    image, rng = Image.new("1", (512, 384), 1), np.random.default_rng(size)
    for top in range(2, image.height, size * 5 // 2):
        line = " ".join(f"{number / 100:,.2f}" for number in rng.integers(10**5, 10**7, 8))
        ImageDraw.Draw(image).text((3, top), line, 0, font_size=size)
    files = (mtc.encode(image, quality=70, match=on) for on in (True, False))
    matched, unmatched = (np.count_nonzero((mtc.decode(file) > 127) != np.asarray(image)) for file in files)
    assert matched <= 1.5 * unmatched + 20


def test_texture_beside_text_is_still_matched():
    page = np.atleast_3d(sample("grass"))[:384, :256, 0].copy()
    page[:96] = 255 * ledger(13, np.random.default_rng(0))[:96, :, 0]
    beside, alone = (mtc.info(mtc.encode(part, quality=30))["matched_share"] * len(part) for part in (page, page[96:]))
    assert beside > 0.75 * alone > 0
