import io
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

import mtc
from tests.helpers.builders import distance, exif_block, p3_as_srgb, p3_profile, saved

BOTH = pytest.mark.parametrize("profile", ["classic", "layered"])


def slope(height, width, *channels):
    y, x = np.mgrid[:height, :width]
    planes = np.dstack([60 + 30 * index + 40 * np.sin((x + y) / 15 + index) for index in range(*channels or [1])])
    return planes.reshape(height, width, *channels).astype(np.uint8)


def test_importing_is_light():
    script = "import sys, mtc; print(*{'numba', 'numpy', 'imageio'} & set(sys.modules), *mtc.__all__)"
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert printed.split() == ["MTCError", "decode", "encode", "info", "register_avif"]


@BOTH
@pytest.mark.parametrize("shape", [(1, 1), (1, 5000, 3), (33, 31), (33, 31, 2), (33, 31, 3), (33, 31, 4)])
def test_shapes_come_back(shape, profile):
    pixels = slope(*shape)
    data = mtc.encode(pixels, quality=95, profile=profile)
    decoded = mtc.decode(bytearray(data))
    assert decoded.dtype == np.uint8 and decoded.flags.writeable and distance(decoded, pixels) <= 10
    facts = mtc.info(memoryview(data))
    assert (facts["profile"], facts["height"], facts["width"], facts["channels"]) == (profile, *(*shape, 1)[:3])


@BOTH
def test_rgb_that_looks_grey_stays_rgb(profile):
    assert mtc.decode(mtc.encode(np.full((9, 9, 3), 90, np.uint8), profile=profile)).shape == (9, 9, 3)


@pytest.mark.parametrize("profile", ["classic", "layered", "plain"])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_encoding_leaves_the_callers_array_alone(profile, channels):
    pixels = np.random.default_rng(0).integers(256, size=(70, 90, *channels), dtype=np.uint8)
    if channels == (4,):
        pixels[:40, :40, 3] = 0  # the encoders replace the colour of hidden pixels
    before = pixels.copy()
    mtc.encode(pixels, profile=profile)
    np.testing.assert_array_equal(pixels, before)
    assert pixels.flags.writeable


def test_every_kind_of_input_gives_the_same_file():
    pixels = slope(40, 40, 3)
    forms = (Image.fromarray(pixels), pixels / 255, pixels.astype(np.uint16) * 257, np.asfortranarray(pixels))
    assert {mtc.encode(form) for form in forms} == {mtc.encode(pixels)}


@BOTH
def test_an_array_is_srgb_unless_the_stored_values_are_asked_for(profile):
    pixels = np.full((16, 16, 3), (190, 110, 70), np.uint8)
    data = mtc.encode(
        Image.open(io.BytesIO(saved(pixels, "PNG", icc_profile=p3_profile(2)))), quality=95, profile=profile
    )
    assert distance(mtc.decode(data, srgb=False), pixels) <= 3
    assert distance(mtc.decode(data), p3_as_srgb(pixels, 2)) <= 4


def test_strip():
    pixels = slope(20, 20)
    image = Image.open(io.BytesIO(saved(pixels, "PNG", exif=exif_block())))
    assert mtc.encode(image, strip=True) == mtc.encode(pixels) != mtc.encode(image)


@pytest.mark.parametrize(
    "options",
    [
        {"rate": 1, "size": 500},
        {"rate": "1"},
        {"profile": "jpeg"},
        {"size": 1},
        {"max_pixels": 99},
        {"max_pixels": None},
    ],
)
def test_bad_options(options):
    with pytest.raises(mtc.MTCError):
        mtc.encode(slope(10, 10), **options)


@pytest.mark.parametrize("function", [mtc.decode, mtc.info])
@pytest.mark.parametrize("data", ["a.mtc", None, b"", b"junk" * 20])
def test_bad_data(function, data):
    with pytest.raises(mtc.MTCError):
        function(data)


def test_the_readers_of_release_1_keep_their_path(tmp_path):
    from mtc.pictures import plain_pixels, read_picture

    (path := tmp_path / "a.mtc").write_bytes(data := mtc.encode(slope(9, 9, 3)))
    assert np.array_equal(read_picture(path).colour, mtc.decode(data))
    assert np.array_equal(plain_pixels(str(path)), mtc.decode(data))
