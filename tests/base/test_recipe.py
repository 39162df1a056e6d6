"""The choice of a recipe, and the map of quantisers in a real encode."""

import io

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.base import av1
from mtc.base.encoder import BaseEncoder
from mtc.base.recipe import MATRICES, Recipe
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_bitstream.av1 import sequence_of
from mtc_bitstream.avif import read_avif
from mtc_jit.threads import ThreadPool
from tests.helpers.samples import psnr, sample, screenshot

GRAVEL = sample("gravel")[:128, :200]
CONFETTI = np.dstack([sample("gravel")[start : start + 128, :200] for start in (0, 100, 200)])


@pytest.mark.parametrize(
    ("pixels", "quality", "chroma"),
    [(sample("cat"), 20, "420"), (sample("cat"), 60, "444"), (CONFETTI, 35, "444"), (screenshot(), 20, "444")],
)
def test_chroma_suits_the_picture_and_the_quality(pixels, quality, chroma):
    data = mtc.encode(pixels[:200, :200], profile="plain", quality=quality)
    assert sequence_of(read_avif(data).picture.data).chroma == chroma


@pytest.mark.parametrize("favoured", [0, 1])
def test_libaom_follows_the_shares_of_bits(favoured):
    """It would give no error if it ignored them."""
    pixels, shares = np.vstack([GRAVEL, GRAVEL])[:250], np.full((2, 8, 13), 100)
    shares[favoured] *= 5
    avif = av1.encode(Picture(pixels), Recipe(35, "400", "middle", 6), ThreadPool(2), bit_shares=shares.reshape(16, 13))
    decoded = np.array(Image.open(io.BytesIO(avif.to_bytes())).convert("L"))
    halves = [psnr(pixels[rows], decoded[rows]) for rows in (np.s_[:128], np.s_[128:])]
    assert halves[favoured] > halves[1 - favoured] + 1.5


def test_the_map_leaves_no_file_and_needs_none(tmp_path, monkeypatch):
    pixels = sample("cat")[:192, :192]
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    mapped = mtc.encode(pixels, profile="plain", quality=60)
    assert not list(tmp_path.iterdir())
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    unmapped = mtc.encode(pixels, profile="plain", quality=60)
    assert unmapped != mapped and psnr(pixels, mtc.decode(unmapped)) > psnr(pixels, mtc.decode(mapped)) - 1


@pytest.mark.parametrize("quantiser", MATRICES)
def test_a_half_grade_lies_between_the_quantisers_where_libaom_changes_its_matrix(quantiser):
    encoder = BaseEncoder(Picture(sample("cat")[:256, 100:356].copy()), Settings("plain"), ThreadPool(1))
    finer, half, coarser = (
        np.log(len(encoder.encode(encoder.recipe_at(quantiser - less)).data)) for less in (1, 0.5, 0)
    )
    assert 0.2 < (half - coarser) / (finer - coarser) < 0.8
