"""Pointers copy texture, and nothing that has a shape."""

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import mtc
from mtc.layered.decoder.sources import HALVES, LATTICE, NOISE_SOURCE, lay_out, window
from mtc_bitstream import boxes, layer
from mtc_bitstream.geometry import BLOCK, CELL
from tests.helpers.samples import sample

SIDE = 384


def drawn(shape):
    """From 0 to 1."""
    image = Image.new("L", (SIDE, SIDE))
    pen = ImageDraw.Draw(image)
    if shape == "eyes":
        for left, top in ((70, 90), (230, 100), (150, 260)):
            pen.ellipse((left, top, left + 50, top + 22), None, 255, 3)
            pen.ellipse((left + 17, top + 3, left + 33, top + 19), 255)
    elif shape == "lines":
        pen.line((40, 0, 140, SIDE), 255, 2)
        pen.line((0, 250, SIDE, 220), 255, 2)
    else:
        pen.ellipse((180, -100, 600, 300), 255)
    return ndimage.gaussian_filter(np.array(image) / 255, 0.7)


def copied_squares(data):
    """The parts of the base that pointers copy."""
    cells, places = layer.read_cells(boxes.parse(data).layer, SIDE, SIDE).astype(int), lay_out(SIDE, SIDE)
    for row, column in np.argwhere(cells[..., layer.POINTED] & (cells[..., layer.SOURCE] != NOISE_SOURCE)).tolist():
        cell = cells[row, column]
        source, side = cell[layer.SOURCE], CELL if cell[layer.SPLIT] else BLOCK
        y, x = window(places, source, CELL * row // side * side, CELL * column // side * side, side)
        corner = y - places[source, 0] + LATTICE * cell[layer.DOWN], x + LATTICE * cell[layer.RIGHT]
        yield tuple(slice(at * HALVES[source] // 2, (at + side) * HALVES[source] // 2) for at in corner)


@pytest.mark.parametrize("options", [{"quality": 10}, {"quality": 35}, {"quality": 20, "effort": 5, "metric": "none"}])
@pytest.mark.parametrize("shape", ["eyes", "lines", "edge"])
def test_no_pointer_copies_a_shape_onto_skin(shape, options):
    pores = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(SIDE, SIDE)), 0.8)
    marks = drawn(shape)
    data = mtc.encode((160 + 5 * pores / pores.std() - 90 * marks).astype(np.uint8), profile="layered", **options)
    facts = mtc.info(data)
    assert facts["matched_share"] + facts["noise_share"] > 0.5
    assert [square for square in copied_squares(data) if np.ptp(marks[square]) > 0.5] == []


def test_pointers_still_copy_texture():
    data = mtc.encode(sample("grass")[:SIDE, :SIDE], profile="layered", quality=20)
    assert len(list(copied_squares(data))) > 0.2 * (SIDE // CELL) ** 2
