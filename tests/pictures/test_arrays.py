import numpy as np
import pytest
from PIL import Image

from mtc import MTCError
from mtc.pictures import from_array, from_image
from tests.helpers.builders import distance, noise

FORMS = {
    "uint16": lambda a: a.astype(np.uint16) * 257,
    "big-endian": lambda a: (a.astype(np.uint16) * 257).astype(">u2"),
    "float64": lambda a: a / 255,
    "float16": lambda a: (a / 255).astype(np.float16),
    "fortran": np.asfortranarray,
    "fortran floats": lambda a: np.asfortranarray(a / 255),
    "strided": lambda a: np.repeat(a[::-1], 2, axis=1)[::-1, ::2],
    "read-only": lambda a: np.broadcast_to(a, a.shape),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_every_form_gives_the_same_picture(form, channels):
    pixels = noise(5, 7, *channels)
    picture = from_array(FORMS[form](pixels))
    assert np.array_equal(picture.pixels, pixels)
    for plane in (picture.colour, picture.alpha):
        assert plane is None or (plane.dtype == np.uint8 and plane.flags.c_contiguous and plane.flags.writeable)


def test_one_channel_and_bool():
    assert from_array(np.array([[[True], [False]]])).pixels.tolist() == [[255, 0]]


@pytest.mark.parametrize(
    "pixels", ["a.png", [[1]], None, np.zeros((4, 4), int), np.zeros((4, 4), complex), noise(4), noise(3, 8, 8)]
)
def test_anything_else_is_told_what_is_accepted(pixels):
    with pytest.raises(MTCError, match="uint8, uint16"):
        from_array(pixels)


@pytest.mark.parametrize("value", [255.0, -1.0, np.nan, np.inf])
def test_floats_out_of_range_are_refused(value):
    with pytest.raises(MTCError, match="from 0 to 1"):
        from_array(np.array([[0.5, value]]))


def test_an_empty_array_is_refused():
    with pytest.raises(MTCError, match="empty"):
        from_array(noise(0, 4))


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "RGBa", "RGBX", "P", "CMYK", "YCbCr", "HSV", "LAB"])
def test_pillow_modes(mode):
    image = Image.new("RGB", (3, 2), (204, 102, 51))
    converted = image.convert("RGBA").convert(mode) if mode == "RGBa" else image.convert(mode)
    assert distance(from_image(converted).colour, image) <= 3
