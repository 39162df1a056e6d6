import io

import numpy as np
import pytest
from PIL import Image, ImageCms

from mtc import MTCError
from mtc.pictures import format_picture, parse_picture, write_picture
from mtc.pictures.picture import Picture
from mtc.pictures.write import FORMATS
from tests.helpers.builders import distance, exif_block, grey_profile, noise, p3_as_srgb, p3_profile, srgb_levels

NAMES = {".jpg": "JPEG", ".tif": "TIFF", ".pnm": "PPM", ".pgm": "PPM"}
COLOURED = sorted(set(FORMATS) - {".pgm"})


def view(data):
    """As a colour-managed viewer shows a file on a white page."""
    image = Image.open(io.BytesIO(data))
    alpha = image.convert("RGBA").getchannel("A")
    if profile := image.info.get("icc_profile"):
        source = image.convert("L" if profile[16:20] == b"GRAY" and "RGBA" not in image.mode else "RGB")
        image = ImageCms.profileToProfile(source, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB")
    return np.asarray(Image.composite(image.convert("RGB"), Image.new("RGB", image.size, "white"), alpha))


@pytest.mark.parametrize("extension", FORMATS)
def test_the_extension_names_the_format(tmp_path, extension):
    write_picture(tmp_path / f"a{extension.upper()}", Picture(noise(5, 7, 3)))
    with Image.open(tmp_path / f"a{extension.upper()}") as image:
        assert (image.format, image.size) == (NAMES.get(extension, extension[1:].upper()), (7, 5))


@pytest.mark.parametrize("extension", [".png", ".tif", ".webp"])
def test_lossless_formats_lose_nothing(extension):
    picture = Picture(noise(9, 8, 3), noise(9, 8), p3_profile(2), exif_block()[6:], "<x>é</x>".encode())
    data, notes = format_picture(picture, extension)
    again = parse_picture(data)
    assert np.array_equal(again.pixels, picture.pixels) and not notes
    assert (again.icc, again.xmp) == (picture.icc, picture.xmp) and b"Maker" in again.exif


@pytest.mark.parametrize("extension", COLOURED)
def test_colours_look_the_same_in_every_format(extension):
    colour = np.full((8, 8, 3), (190, 110, 70), np.uint8)
    data, _ = format_picture(Picture(colour, icc=p3_profile(2)), extension)
    assert distance(view(data), p3_as_srgb(colour, 2)) <= 2


@pytest.mark.parametrize("extension", FORMATS)
@pytest.mark.parametrize("clear", [False, True])
def test_grey_profiles_and_transparency_look_the_same_in_every_format(extension, clear):
    alpha = np.repeat(np.uint8([255, 0]), 128).reshape(16, 16) if clear else None
    shown = view(format_picture(Picture(np.full((16, 16), 100, np.uint8), alpha, grey_profile(1.5)), extension)[0])
    assert distance(shown[2, 2], [srgb_levels((100 / 255) ** 1.5)] * 3) <= 2
    assert distance(shown[13, 2], [255] * 3 if clear else shown[2, 2]) <= 1


def test_a_grey_avif_has_one_channel():
    assert parse_picture(format_picture(Picture(noise(9, 8)), ".avif")[0]).pixels.shape == (9, 8)


def test_what_a_format_cannot_hold_is_noted():
    picture = Picture(noise(4, 4, 3), noise(4, 4), p3_profile(2), exif_block()[6:], bytes(70000))
    assert len(format_picture(picture, ".bmp")[1]) == 4
    assert [note for note in format_picture(picture, ".bmp")[1] if "XMP" in note]


@pytest.mark.parametrize(("name", "cause"), [("a.xyz", "must end in"), ("a.webp", "16383")])
def test_an_impossible_file_is_refused(tmp_path, name, cause):
    with pytest.raises(MTCError, match=cause):
        write_picture(tmp_path / name, Picture(noise(1, 20000)))
    assert not list(tmp_path.iterdir())
