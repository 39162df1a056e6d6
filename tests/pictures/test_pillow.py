"""Each use of Pillow's private parts has a fallback."""

import ctypes
from unittest import mock

import numpy as np
import pytest

from mtc import MTCError
from mtc.pictures import parse_picture
from mtc.pictures.avif import open_avif
from mtc.pictures.pillow import avif_samples, silence_tiff_readers
from tests.helpers.builders import noise, saved


@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_avif_samples_are_the_same_without_the_private_decoder(channels):
    data = saved(noise(24, 40, *channels), "AVIF")
    opened = open_avif(data)
    assert np.array_equal(avif_samples(opened), avif_samples(open_avif(data).copy()))
    assert opened.tile, "Pillow loaded the image, so the quick way no longer works"


@pytest.mark.parametrize("fault", [OSError, AttributeError])
def test_tiff_is_read_and_refused_where_libtiff_cannot_be_silenced(fault):
    pixels = noise(24, 40, 3)
    data = saved(pixels, "TIFF", compression="tiff_adobe_deflate")
    silence_tiff_readers.cache_clear()
    with mock.patch.object(ctypes, "CDLL", side_effect=fault) as library:
        assert np.array_equal(parse_picture(data).colour, pixels) and library.called
        with pytest.raises(MTCError):
            parse_picture(data[:8] + bytes(40) + data[48:])
    silence_tiff_readers.cache_clear()
