"""An AVIF's alpha follows the quality, and keeps what must be exact."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import mtc
from tests.helpers.samples import psnr, sample

PROFILES = ("plain", "layered")
COLOUR = sample("coffee")[100:300, 150:450]
ROWS, COLUMNS = np.indices(COLOUR.shape[:2])
CARD = (abs(ROWS - 85) < 60) & (abs(COLUMNS - 150) < 80)
FUR = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=CARD.shape), (2, 0.5))
ALPHAS = {
    "shadow": np.maximum(255 * CARD, ndimage.gaussian_filter(170.0 * np.roll(CARD, 25, 0), 9)).round(),
    "fur": (2000 * (1 - np.hypot((ROWS - 100) / 75, (COLUMNS - 150) / 110)) + 900 * FUR).clip(0, 255).round(),
    "mask": 255 * (np.hypot(ROWS - 100, COLUMNS - 150) + 60 * FUR < 80),
}
PICTURES = {name: np.dstack([COLOUR, alpha]).astype(np.uint8) for name, alpha in ALPHAS.items()}


def pillows(pixels, quality):
    Image.fromarray(pixels).save(file := io.BytesIO(), "AVIF", quality=quality)
    return file.getvalue()


def shown(data):
    return np.array(Image.open(io.BytesIO(data)))


def over_white(pixels):
    return 255 - (255.0 - pixels[..., :3]) * pixels[..., 3:] / 255


@pytest.mark.parametrize("name", ["shadow", "fur"])
def test_soft_alpha_costs_about_what_pillows_does(name):
    pixels = PICTURES[name]
    ours = mtc.encode(pixels, profile="plain")
    curve = [pillows(pixels, quality) for quality in (30, 50, 70, 90)]
    ours_psnr, *psnrs = (psnr(over_white(pixels), over_white(shown(data))) for data in (ours, *curve))
    assert len(ours) < 1.3 * np.exp(np.interp(ours_psnr, psnrs, np.log([len(data) for data in curve])))


def test_alpha_follows_the_quality():
    """Under these qualities its error stops growing, since it would reach the clear and the opaque areas."""
    files = [mtc.encode(PICTURES["fur"], profile="plain", quality=quality) for quality in (60, 75, 90, 100)]
    errors = [np.abs(shown(data)[..., 3] - ALPHAS["fur"]).mean() for data in files]
    assert errors[0] > errors[1] > errors[2] > errors[3] == 0


@pytest.mark.parametrize("options", [{"quality": 0}, {"quality": 35}, {"quality": 70}, {"rate": 2}, {"target": 60}])
@pytest.mark.parametrize("name", ["shadow", "fur"])
def test_clear_and_opaque_areas_stay_so(name, options):
    alpha = shown(mtc.encode(PICTURES[name], profile="plain", **options))[..., 3]
    for level in (0, 255):
        area = ndimage.minimum_filter(ALPHAS[name] == level, 17)
        assert area.sum() > 1000 and (alpha[area] == level).all()


@pytest.mark.parametrize("profile", PROFILES)
def test_a_mask_is_exact_wherever_the_budget_allows(profile):
    pixels = PICTURES["mask"]
    smallest = mtc.encode(pixels, profile=profile, quality=0)
    for data in (smallest, mtc.encode(pixels, profile=profile, size=len(smallest) + 100)):
        assert np.array_equal(mtc.decode(data)[..., 3], ALPHAS["mask"])
    tighter = mtc.encode(pixels, profile=profile, size=len(smallest) - 300)
    assert len(tighter) <= len(smallest) - 300 and psnr(ALPHAS["mask"], mtc.decode(tighter)[..., 3]) > 15


@pytest.mark.parametrize("quality", [10, 30])
@pytest.mark.parametrize("profile", PROFILES)
def test_a_budget_that_pillow_meets_is_met(profile, quality):
    size = len(pillows(PICTURES["fur"], quality))
    assert 0.97 * size <= len(mtc.encode(PICTURES["fur"], profile=profile, size=size)) <= size


@pytest.mark.parametrize("profile", ["classic", *PROFILES])
def test_exact_alpha_never_gives_way(profile):
    exact = mtc.encode(PICTURES["fur"], profile=profile, quality=0, exact_alpha=True)
    roomier = mtc.encode(PICTURES["fur"], profile=profile, size=len(exact) + 500, exact_alpha=True)
    assert all(np.array_equal(mtc.decode(data)[..., 3], ALPHAS["fur"]) for data in (exact, roomier))
    with pytest.raises(mtc.MTCError, match="too small"):
        mtc.encode(PICTURES["fur"], profile=profile, size=len(exact) // 2, exact_alpha=True)
