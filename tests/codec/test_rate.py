import re

import numpy as np
import pytest

import mtc
from mtc import codec
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from tests.helpers.samples import PROFILES, psnr, sample, screenshot

CASES = [
    ("coffee", 0.1),
    ("coffee", 0.8),
    ("cat", 0.3),
    ("cat", 2.5),
    ("gravel", 0.1),
    ("brick", 0.25),
    ("screen", 0.6),
]


@pytest.mark.parametrize("match", [True, False])
@pytest.mark.parametrize(("name", "rate"), CASES)
@pytest.mark.parametrize("profile", PROFILES)
def test_a_budget_is_filled(profile, name, rate, match):
    pixels = screenshot() if name == "screen" else sample(name)[:320, :384]
    data = mtc.encode(pixels, profile=profile, rate=rate, match=match)
    assert 0.97 * rate - 1e-4 <= 8 * len(data) / (pixels.shape[0] * pixels.shape[1]) <= rate
    assert match or mtc.info(data)["matched_share"] == 0


@pytest.mark.parametrize("contrast", [1, 0.05])
def test_grain_of_any_size_leaves_a_small_budget_filled(contrast):
    """A faint picture has few brightnesses, and so fewer bytes of grain."""
    pixels = (100 + contrast * sample("gravel")[:192, :192]).astype(np.uint8)
    for size in range(900, 1300, 37):
        assert 0.97 * size <= len(mtc.encode(pixels, profile="plain", size=size)) <= size


@pytest.mark.parametrize("profile", PROFILES)
def test_a_transparent_picture_stops_short(profile):
    pixels = sample("cat")[:64, :64]
    data = mtc.encode(pixels, profile=profile, size=1_000_000)
    assert len(data) < pixels.size and psnr(pixels, mtc.decode(data)) > 45


@pytest.mark.parametrize("side", [2, 100])
@pytest.mark.parametrize("profile", PROFILES)
def test_a_budget_too_small_names_one_that_works(profile, side):
    pixels = sample("cat")[:side, :side]
    with pytest.raises(mtc.MTCError, match="too small") as caught:
        mtc.encode(pixels, profile=profile, rate=0.001)
    rate = float(re.search(r"smallest rate is ([\d.]+) bpp", str(caught.value))[1])
    assert 8 * len(mtc.encode(pixels, profile=profile, rate=rate)) <= rate * side**2


@pytest.mark.parametrize("profile", PROFILES)
def test_metadata_that_breaks_the_budget_is_blamed(profile):
    picture = Picture(sample("cat")[:64, :64].copy(), xmp=np.random.default_rng(0).bytes(3000))
    with pytest.raises(mtc.MTCError, match=r"EXIF and XMP alone break the budget.*--strip"):
        codec.encode_picture(picture, Settings(profile, size=2000))


@pytest.mark.parametrize("profile", PROFILES)
def test_costly_alpha_gives_way_to_the_budget(profile):
    pixels = np.dstack([sample("cat")[:200, :200], sample("cat")[100:, 200:400, 0]])
    data = mtc.encode(pixels, profile=profile, size=14_000)
    assert 0.97 * 14_000 <= len(data) <= 14_000
    assert 33 < psnr(pixels[..., 3], mtc.decode(data)[..., 3]) < 60
