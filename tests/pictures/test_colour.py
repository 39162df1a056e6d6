import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageCms

from mtc.pictures import icc, parse_picture, to_srgb
from tests.helpers import builders
from tests.helpers.builders import (
    chunk,
    distance,
    grey_profile,
    noise,
    p3_as_srgb,
    p3_profile,
    png,
    saved,
    srgb_levels,
)

RAMP = np.arange(256, dtype=np.uint8)[None]
MUTED = noise(16, 16, 3) // 4 + 110  # inside sRGB's gamut even when read as P3
P3_CHRM = chunk(b"cHRM", struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000))
SRGB_CHRM = chunk(b"cHRM", struct.pack(">8I", 31270, 32900, 64000, 33000, 30000, 60000, 15000, 6000))


def gama(value):
    return chunk(b"gAMA", struct.pack(">I", round(value * 100_000)))


def iccp(profile):
    return chunk(b"iCCP", b"name\0\0" + zlib.compress(profile))


def shown(data):
    return to_srgb(parse_picture(data)).colour


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "WEBP", "AVIF"])
def test_a_profile_travels_with_the_pixels(format):
    assert parse_picture(saved(MUTED, format, icc_profile=p3_profile(2))).icc == p3_profile(2)


def test_profiles_convert_to_srgb():
    assert distance(shown(png(MUTED, 8, 2, iccp(p3_profile(2)))), p3_as_srgb(MUTED, 2)) <= 1
    assert distance(shown(png(RAMP, 8, 0, iccp(grey_profile(1.75)))), srgb_levels((RAMP / 255) ** 1.75)) <= 1


def test_an_rgb_profile_on_grey_pixels_is_applied():
    picture = parse_picture(png(RAMP, 8, 0, iccp(p3_profile(1.75))))
    assert picture.icc is None and distance(picture.colour, srgb_levels((RAMP / 255) ** 1.75)) <= 1


@pytest.mark.parametrize("gamma", [0.35, 0.55, 1.0, 2.5])
@pytest.mark.parametrize("depth", [8, 16])
def test_gama(gamma, depth):
    samples = noise(16, 16, 3, top=2**depth - 1)
    expected = srgb_levels((samples / (2**depth - 1)) ** (1 / gamma))
    assert distance(shown(png(samples, depth, 2, gama(gamma))), expected) <= 0.51


def test_chrm():
    assert distance(shown(png(MUTED, 8, 2, gama(0.5), P3_CHRM)), p3_as_srgb(MUTED, 2)) <= 1.5


def test_linear_light_keeps_its_shadows_and_its_gamut():
    shadows = noise(16, 16, 3, top=300) // 2 + 200  # two levels of 8 linear bits
    data = png(shadows, 16, 2, iccp(p3_profile(1)))
    assert distance(shown(data), p3_as_srgb(shadows, 1)) <= 1.5
    colorants = ImageCms.ImageCmsProfile(io.BytesIO(parse_picture(data).icc)).profile.red_colorant[0]
    assert colorants == pytest.approx(builders.P3_COLORANTS[0], abs=1e-4)


def test_code_points_name_the_colours():
    assert distance(shown(png(MUTED, 8, 2, chunk(b"cICP", bytes([12, 8, 0, 1])))), p3_as_srgb(MUTED, 1)) <= 1.5
    untagged = saved(MUTED, "AVIF")
    tagged = untagged.replace(b"nclx\0\1\0\x0d", b"nclx\0\x0c\0\x08")
    assert distance(shown(tagged), p3_as_srgb(shown(untagged), 1)) <= 1.5
    assert "dynamic range" in parse_picture(untagged.replace(b"nclx\0\1\0\x0d", b"nclx\0\x09\0\x10")).notes[0]


@pytest.mark.parametrize(
    "chunks",
    [
        [gama(0.45455), SRGB_CHRM],
        [gama(1), P3_CHRM, chunk(b"sRGB", b"\0")],
        [gama(1), iccp(ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes())],
    ],
)
def test_srgb_by_any_name_costs_nothing(chunks):
    picture = parse_picture(png(MUTED, 8, 2, *chunks))
    assert picture.icc is None and np.array_equal(picture.colour, MUTED)


@pytest.mark.parametrize("profile", [b"junk", p3_profile(2)[:150], grey_profile(2), builders.grey_press_profile()])
def test_an_unusable_profile_is_ignored_with_a_note(profile):
    picture = parse_picture(png(MUTED, 8, 2, iccp(profile)))
    assert picture.icc is None and np.array_equal(picture.colour, MUTED) and "profile" in picture.notes[0]


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_cmyk(format):
    cyan = Image.new("CMYK", (8, 8), (255, 0, 0, 0))
    assert distance(shown(saved(cyan, format))[0, 0], (0, 255, 255)) <= 1
    assert distance(shown(saved(cyan, format, icc_profile=builders.grey_press_profile()))[0, 0], (0, 0, 0)) <= 2


@pytest.mark.parametrize(
    ("kind", "parameters", "expected"),
    [
        (0, [2], [0.0625, 0.5625]),
        (1, [2, 2, -1], [0, 0.25]),
        (2, [2, 2, -1, 0.5], [0.5, 0.75]),
        (3, [2, 1, 0, 0.5, 0.5], [0.125, 0.5625]),
        (4, [2, 1, 0, 0.5, 0.5, 0.25, 0.125], [0.25, 0.8125]),
    ],
)
def test_parametric_curves(kind, parameters, expected):
    tag = b"para" + struct.pack(f">4xH2x{len(parameters)}i", kind, *(int(65536 * value) for value in parameters))
    assert icc.apply_curve(tag, np.array([0.25, 0.75])).tolist() == expected
