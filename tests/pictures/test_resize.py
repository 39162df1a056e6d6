import io

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.pictures.picture import Picture
from mtc.pictures.resize import fit_within
from tests.helpers.builders import distance, exif_block, grey_profile, noise, saved, srgb_levels

CHECKS = np.uint8(255 * (np.indices((64, 96)).sum(0) % 2))


@pytest.mark.parametrize(
    ("resize", "shape"),
    [(48, (32, 48)), ((96, 16), (16, 24)), ((30, None), (20, 30)), ([None, 1], (1, 2)), ((500, 500), (64, 96))],
)
def test_it_fits_the_box_and_never_enlarges(resize, shape):
    assert mtc.decode(mtc.encode(CHECKS, resize=resize, match=False)).shape == shape


def test_the_box_is_for_the_upright_picture():
    image = Image.open(io.BytesIO(saved(CHECKS, "PNG", exif=exif_block(6))))
    assert mtc.info(mtc.encode(image, resize=(32, 999), match=False))["height"] == 48


@pytest.mark.parametrize(("profile", "half"), [(None, srgb_levels(0.5)), (grey_profile(1.5), 255 * 0.5 ** (1 / 1.5))])
def test_black_and_white_average_to_half_the_light(profile, half):
    assert np.abs(fit_within(Picture(CHECKS, icc=profile), (24, 24)).colour - half).max() <= 1


def test_every_level_survives():
    ramp = np.arange(256, dtype=np.uint8).repeat(16)[None].repeat(8, 0)
    assert np.array_equal(fit_within(Picture(ramp), (None, 4)).colour[0, 4::8], np.arange(256))


def test_hidden_colours_do_not_bleed():
    colour = np.where(CHECKS[..., None], np.uint8([200, 30, 10]), noise(64, 96, 3))
    small = fit_within(Picture(colour, CHECKS), (24, 24))
    assert distance(small.pixels, np.broadcast_to([200, 30, 10, 127.5], (16, 24, 4))) <= 1


@pytest.mark.parametrize("resize", [0, -3, 2.5, "800x600", (1, 2, 3), (None, None), (5, 0), True])
def test_a_bad_box_is_refused(resize):
    with pytest.raises(mtc.MTCError, match="resize"):
        mtc.encode(CHECKS, resize=resize)
