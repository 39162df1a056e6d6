"""Stars, highlights, specks and wires survive as well as in an ordinary AVIF of the same size."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import mtc
from tests.helpers.samples import sample

SHAPE = (256, 320)


def points(contrast):
    marks = np.zeros(SHAPE)
    rng = np.random.default_rng(0)
    marks[8::20, 8::20] = rng.uniform(0.4, 1, marks[8::20, 8::20].shape)
    marks = ndimage.gaussian_filter(np.roll(marks, rng.integers(3, size=2), (0, 1)), 0.7)
    return contrast * marks / marks.max()


def wires(contrast):
    image = Image.new("L", (4 * SHAPE[1], 4 * SHAPE[0]))
    for top in range(60, 900, 170):
        ImageDraw.Draw(image).line((0, top, image.width, 1.1 * top + 40), 255, 4)
    return np.array(image.reduce(4)) / 255 * contrast


def noise(level):
    return level + np.random.default_rng(level).normal(0, 2, SHAPE)


SCENES = {
    "stars": (noise(18), points(220)),
    "specks": (noise(200), points(-120)),
    "highlights": (40 + 0.3 * sample("gravel")[:256, :320], points(140)),
    "wires": (noise(190), wires(-110)),
}


def ordinary(pixels, size):
    """The best that is no larger."""
    for quality in range(100):
        Image.fromarray(pixels).save(file := io.BytesIO(), "AVIF", quality=quality * 3)
        if quality and file.tell() > size:
            break
        best = file
    return np.array(Image.open(best))


@pytest.mark.parametrize("quality", [30, 50])
@pytest.mark.parametrize("profile", ["plain", "layered"])
@pytest.mark.parametrize("name", SCENES)
def test_they_keep_their_contrast(name, profile, quality):
    ground, marks = SCENES[name]
    pixels = np.dstack([(ground + marks).round().clip(0, 255).astype(np.uint8)] * 3)
    data = mtc.encode(pixels, profile=profile, quality=quality)
    ours, theirs = (
        np.sum((each[..., 1] - ground) * marks) / np.sum(marks**2)
        for each in (mtc.decode(data), ordinary(pixels, len(data)))
    )
    assert min(theirs, 1) - 0.03 < ours < 1.1
