"""A colour profile that would take much of a file gives way to a small one."""

import io

import numpy as np
import pytest
from PIL import Image, ImageCms

import mtc
from mtc.pictures import parse_picture
from mtc.pictures.picture import Picture
from mtc.pictures.small_profile import with_small_profile
from tests.helpers.builders import (
    P3_COLORANTS,
    distance,
    grey_profile,
    noise,
    p3_profile,
    saved,
    srgb_levels,
    table_profile,
)

# Colorants under D50, from Bruce Lindbloom's tables
SRGB = [(0.43607, 0.22250, 0.01393), (0.38506, 0.71688, 0.09710), (0.14308, 0.06062, 0.71417)]
PROPHOTO = [(0.79767, 0.28804, 0), (0.13519, 0.71187, 0), (0.03135, 0.00009, 0.82521)]
PIXELS = np.concatenate([noise(8, 8, 3).reshape(1, -1, 3), 255 * np.eye(3, dtype=np.uint8)[None]], axis=1)


def xyz_of(picture):
    """By Little CMS's reading of the small profile's colorants, and sRGB's curve."""
    tags = picture.icc and ImageCms.ImageCmsProfile(io.BytesIO(picture.icc)).profile
    colorants = [getattr(tags, f"{name}_colorant")[0] for name in ("red", "green", "blue")] if tags else SRGB
    light = np.linspace(0, 1, 100_000)
    return np.interp(picture.colour, srgb_levels(light), light) @ colorants


@pytest.mark.parametrize(
    ("profile", "colorants", "title"),
    [
        (table_profile(SRGB, 1.8), SRGB, None),
        (table_profile(P3_COLORANTS, 1.8), P3_COLORANTS, "P3"),
        (table_profile(PROPHOTO, 1.8), PROPHOTO, "ROMM"),
        (p3_profile(1.8) + bytes(30_000), P3_COLORANTS, "RGB"),
    ],
    ids=["sRGB", "P3", "ProPhoto", "matrix"],
)
def test_the_colours_and_the_gamut_stay(profile, colorants, title):
    small = with_small_profile(Picture(PIXELS, icc=profile), 2000)
    assert distance(xyz_of(small), (PIXELS / 255) ** 1.8 @ colorants) < 0.006
    assert (small.icc and ImageCms.getProfileDescription(io.BytesIO(small.icc)).strip()) == title
    assert len(small.icc or b"") < 500 and f"{len(profile):,} bytes" in small.notes[0]


def test_a_large_grey_profile_becomes_srgb():
    small = with_small_profile(Picture(PIXELS[..., 0], icc=grey_profile(1.8) + bytes(5000)), 2000)
    assert small.icc is None and distance(small.colour, srgb_levels((PIXELS[..., 0] / 255) ** 1.8)) <= 1


def test_a_profile_stays_where_it_is_small_or_the_file_is_large():
    for profile, size in ((p3_profile(1.8), 600), (table_profile(P3_COLORANTS, 1.8), 400_000)):
        assert with_small_profile(Picture(PIXELS, icc=profile), size).icc == profile


@pytest.mark.parametrize("options", [{"rate": 1}, {"quality": 50}])
def test_a_thumbnail_is_not_mostly_its_profile(options):
    data = saved(Image.new("RGB", (300, 200), (200, 60, 90)), "PNG", icc_profile=table_profile(P3_COLORANTS, 1.8))
    small = mtc.encode(Image.open(io.BytesIO(data)), resize=128, profile="plain", match=False, effort=1, **options)
    expected = (np.array([200, 60, 90]) / 255) ** 1.8 @ P3_COLORANTS
    assert len(small) <= 128 * 85 / 8 and distance(xyz_of(parse_picture(small))[40, 60], expected) < 0.006
