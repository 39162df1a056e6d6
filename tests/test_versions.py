"""The least that `make versions` asks of the encoders and the plugins, which it has to compile anew."""

import io

import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

import mtc
import mtc_metrics
from tests.helpers.samples import sample

PIXELS = sample("cat")[80:176, 120:248]


@pytest.mark.parametrize("profile", ["plain", "layered"])
def test_an_avif_fills_its_budget_and_looks_like_its_picture(profile):
    data = mtc.encode(PIXELS, size=1500, profile=profile)
    assert 1350 <= len(data) <= 1500
    for shown in (mtc.decode(data), np.asarray(Image.open(io.BytesIO(data))), iio.imread(data, plugin="mtc")):
        assert mtc_metrics.score(PIXELS, shown, "psnr") > 27
