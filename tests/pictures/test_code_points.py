"""Colour that is stated by code points or by EXIF, and high dynamic range."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageCms

import mtc
from mtc.pictures import format_picture, from_image, parse_picture, to_srgb
from tests.helpers import builders
from tests.helpers.builders import P3_TO_SRGB, chunk, distance, patches, png, saved, srgb_levels, with_properties

COLOUR = patches((180, 90, 60), (180, 90, 60))
AS_P3 = srgb_levels(((COLOUR / 255 + 0.055) / 1.055) ** 2.4 @ P3_TO_SRGB.T)
ADOBE_TO_SRGB = np.array([[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]])  # from CSS Color 4's matrices
OTHER_PROFILE = chunk(b"iCCP", b"p\0\0" + zlib.compress(builders.p3_profile(1.5)))


def cicp(primaries=1, transfer=13, full=1):
    return chunk(b"cICP", bytes([primaries, transfer, 0, full]))


def with_nclx(data, primaries, transfer):
    return with_properties(data, (b"colr", b"nclx" + struct.pack(">HHHB", primaries, transfer, 6, 128)))


P3_FILES = {
    "cICP": png(COLOUR, 8, 2, cicp(12)),
    "cICP after iCCP": png(COLOUR, 8, 2, OTHER_PROFILE, cicp(12)),
    "cICP before iCCP": png(COLOUR, 8, 2, cicp(12), OTHER_PROFILE),
    "nclx": with_nclx(saved(COLOUR, "AVIF", quality=100), 12, 13),
}


@pytest.mark.parametrize("kind", P3_FILES)
def test_every_way_in_gives_the_same_colour(kind, tmp_path):
    data, path = P3_FILES[kind], tmp_path / "in"
    path.write_bytes(data)
    with Image.open(path) as loaded:
        loaded.load()
        for picture in (parse_picture(data), from_image(Image.open(io.BytesIO(data))), from_image(loaded)):
            assert distance(to_srgb(picture).pixels, AS_P3) < 2.5
        loaded.save(tmp_path / "a.mtc", quality=95, xmp=b"<x/>")
    assert distance(mtc.decode((tmp_path / "a.mtc").read_bytes()), AS_P3) < 4


def test_heic_has_code_points_too():
    assert (
        distance(to_srgb(parse_picture(with_nclx(builders.heic(COLOUR.repeat(2, 0)), 12, 13))).pixels[:32], AS_P3) < 4
    )


def test_what_a_caller_changes_in_an_opened_image_counts(tmp_path):
    (tmp_path / "a.png").write_bytes(png(COLOUR, 8, 2, cicp(), chunk(b"eXIf", builders.exif_block()[6:])))
    with Image.open(tmp_path / "a.png") as image:
        del image.info["exif"]
        assert from_image(image).exif is None
        image.paste((1, 2, 3), (0, 0, 8, 8))
        picture = from_image(image)
    assert picture.exif is None and picture.pixels[0, 0].tolist() == [1, 2, 3]


def test_unknown_code_points_leave_the_profile_in_force():
    assert parse_picture(png(COLOUR, 8, 2, cicp(2, 2), OTHER_PROFILE)).icc == builders.p3_profile(1.5)


@pytest.mark.parametrize("depth", [8, 16])
def test_narrow_range_is_stretched(depth):
    samples = np.array([[0, 16, 89, 235, 255]]) << depth - 8
    assert parse_picture(png(samples, depth, 0, cicp(full=0))).pixels.tolist() == [[0, 0, 85, 255, 255]]


def adobe_exif(space=0xFFFF):
    exif = Image.Exif()
    exif[0x8769] = {0xA001: space, 0xA005: {1: "R03"}}
    return exif.tobytes()


def test_adobe_rgb_that_only_exif_declares():
    picture = parse_picture(saved(COLOUR, "JPEG", quality=100, exif=adobe_exif()))
    assert distance(picture.pixels, COLOUR) <= 1
    assert distance(to_srgb(picture).pixels, srgb_levels((picture.pixels / 255) ** (563 / 256) @ ADOBE_TO_SRGB.T)) < 1.5
    assert parse_picture(saved(COLOUR, "JPEG", exif=adobe_exif(1))).icc is None


def test_a_profile_that_overrules_exif_still_does_once_it_is_dropped():
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    picture = parse_picture(saved(COLOUR, "JPEG", exif=adobe_exif(), icc_profile=srgb))
    assert picture.icc is None and parse_picture(format_picture(picture, ".jpg")[0]).icc is None


# ITU-R BT.2408, table 1: the signals of black, an 18% grey card (26 cd/m²) and reference white (203); then 1000 cd/m².
@pytest.mark.parametrize(("transfer", "signals"), [(16, (0, 0.38, 0.58, 0.75)), (18, (0, 0.38, 0.75, 1))])
@pytest.mark.parametrize("kind", ["grey", "RGB", "AVIF"])
def test_high_dynamic_range_is_tone_mapped(transfer, signals, kind):
    def read(signals):
        grey = np.array([signals]).repeat(32, 0).repeat(32, 1)
        rgb, points = np.dstack([grey] * 3), cicp(9, transfer)
        data = png(np.rint(65535 * (grey if kind == "grey" else rgb)), 16, 0 if kind == "grey" else 2, points)
        if kind == "AVIF":
            data = with_nclx(saved(np.uint8(np.rint(255 * rgb)), "AVIF", quality=100), 9, transfer)
        picture = parse_picture(data)
        assert picture.icc is None and any("tone-mapped" in note for note in picture.notes)
        return np.atleast_3d(picture.pixels)[16, 16::32, 0].astype(int)

    black, card, white, peak = read(signals)
    assert black == 0 and abs(card - srgb_levels(26 / 203)) < 3 and 215 < white < 240 and peak >= 254
    assert read(signals[:3])[2] >= 253  # with no highlights, white needs no room above it
