"""The gains that blocks are to get, on tiles whose loss is known."""

import math

import numpy as np
import pytest

from mtc.layered.decoder.regions import LEVEL
from mtc.layered.encoder import fitted
from mtc.layered.encoder.analysis import Tiles
from mtc.layered.encoder.targets import MOST_CORRECTION, assess


def gains(*losses):
    """Of texture and of grain, for a row of blocks that lost so many levels, under an envelope of 8."""
    lost = LEVEL * np.tile(np.float32(losses).repeat(4), (4, 1))
    level, none = np.full_like(lost, LEVEL), np.zeros_like(lost)
    tiles = Tiles(100 * level, level, level, lost, lost, 2 * lost, level, level, none, none)
    blocks, _ = assess(tiles, np.full((2, 256), 8 * LEVEL), np.zeros(lost.shape, np.uint8))
    return np.array([blocks.texture.gain[0], blocks.grain.gain[0]])


def test_even_texture_gets_what_it_lost_whatever_the_table():
    assert gains(12, 12) == pytest.approx(np.full((2, 2), 1.5), rel=0.01)


def test_a_faint_loss_gets_grain_but_no_texture():
    assert (gains(0.8, 0.2, 12) > 0).tolist() == [[False, False, True], [True, False, True]]


@pytest.mark.parametrize(("slope", "factor"), [(1, 1.5), (-0.5, 1.5**-0.5), (9, math.exp(MOST_CORRECTION))])
def test_the_table_moves_gains_about_the_pictures_mean(monkeypatch, slope, factor):
    """With the half level that is added, the losses are 1.5 times their geometric mean, and as far under it."""
    monkeypatch.setitem(fitted.TABLES, "gains", {"size": [slope, 0]})
    expected = np.array([[19.5 / factor, 44.5 * factor], [19.5, 44.5]]) / 8
    assert gains(19.5, 44.5) == pytest.approx(expected, rel=0.01)
