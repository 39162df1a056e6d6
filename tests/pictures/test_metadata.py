import io

import numpy as np
import pytest
from PIL import Image, ImageOps

from mtc.pictures import format_picture, from_image, parse_picture
from tests.helpers.builders import distance, exif_block, noise, saved

UPRIGHT = np.kron(np.uint8([[0, 50, 100], [150, 200, 250]]), np.ones((16, 16), np.uint8))
# EXIF defines each orientation by where the stored first row and first column lie in the scene.
STORED = {
    1: UPRIGHT,
    2: np.fliplr(UPRIGHT),
    3: np.rot90(UPRIGHT, 2),
    4: np.flipud(UPRIGHT),
    5: UPRIGHT.T,
    6: np.rot90(UPRIGHT),
    7: np.rot90(UPRIGHT, 2).T,
    8: np.rot90(UPRIGHT, -1),
}
EXTENSIONS = {"JPEG": ".jpg", "PNG": ".png", "WEBP": ".webp", "TIFF": ".tif", "AVIF": ".avif"}


def is_upright(image):
    return distance(np.asarray(image.convert("L"))[8::16, 8::16], UPRIGHT[8::16, 8::16]) < 6


@pytest.mark.parametrize("format", EXTENSIONS)
@pytest.mark.parametrize("orientation", STORED)
def test_turned_once_and_never_twice(orientation, format):
    xmp = b'<x tiff:Orientation="%d"/>' % orientation
    data = saved(STORED[orientation], format, exif=exif_block(orientation), xmp=xmp)
    for picture in (parse_picture(data), from_image(Image.open(io.BytesIO(data)))):
        assert is_upright(Image.fromarray(picture.pixels))
        again = Image.open(io.BytesIO(format_picture(picture, EXTENSIONS[format])[0]))
        assert again.getexif()[0x010F] == "Maker"
        assert again.getexif().get_ifd(0x8769)[0x9003] == "2001:02:03 04:05:06"
        assert is_upright(ImageOps.exif_transpose(again))


@pytest.mark.parametrize("form", [b'<x tiff:Orientation="%d"/>', b"<tiff:Orientation>%d</tiff:Orientation>"])
def test_xmp_orientation_counts_only_without_exif(form):
    picture = parse_picture(saved(STORED[6], "JPEG", xmp=form % 6))
    assert is_upright(Image.fromarray(picture.pixels)) and picture.xmp == form % 1
    for format, exif in (("JPEG", exif_block(1)), ("AVIF", b"")):
        assert is_upright(Image.fromarray(parse_picture(saved(UPRIGHT, format, xmp=form % 6, exif=exif)).pixels))


def test_an_image_that_the_user_has_turned_is_not_turned_again():
    image = ImageOps.exif_transpose(Image.open(io.BytesIO(saved(STORED[6], "JPEG", exif=exif_block(6)))))
    assert is_upright(Image.fromarray(from_image(image).pixels))


def test_alpha_turns_with_the_colours():
    pixels = noise(4, 6, 4)
    assert np.array_equal(parse_picture(saved(pixels, "PNG", exif=exif_block(6))).pixels, np.rot90(pixels, -1))


def test_exif_keeps_every_byte_but_its_orientation():
    picture = parse_picture(saved(UPRIGHT, "JPEG", exif=exif_block(8) + b"maker's note"))
    assert b"Exif\0\0" + picture.exif == exif_block(1) + b"maker's note"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("length", [6, 8, 13, 17, 30])
def test_broken_exif_stops_nothing(length):
    picture = parse_picture(saved(UPRIGHT, "JPEG", exif=exif_block(1)[:length]))
    for extension in EXTENSIONS.values():
        assert is_upright(Image.open(io.BytesIO(format_picture(picture, extension)[0])))
