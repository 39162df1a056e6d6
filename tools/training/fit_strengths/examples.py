"""Pieces of photographs at random scales and rates, each with what every basis vector would add to its base."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter

from mtc.base.encoder import BaseEncoder
from mtc.layered.decoder import planes
from mtc.layered.decoder.reconstruct import TermInputs, fill_planes
from mtc.layered.decoder.regions import HALO, LEVEL, Area, RegionBuffers
from mtc.layered.decoder.terms import CHANNEL_TERMS
from mtc.layered.encoder import weights
from mtc.layered.encoder.layer_search import LayerSearch
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_bitstream.geometry import CELL
from mtc_bitstream.layer import MOST_GAIN
from mtc_jit import noalloc_kernel
from mtc_jit.loops import LOOP_LANES, Cursor, vector_loop
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector
from tools.training.fit_base.examples import QUANTISERS

SIDE, SETTINGS = 256, Settings("layered")
# Shrinking makes a photograph cleaner than a camera leaves it, so some pieces are sharpened, and some get grain.
SHARPENED, MOST_SHARPENING = 0.4, 90  # a share of the pieces, and percent
GRAINY, MOST_GRAIN = 0.4, 2.5  # and levels
COLOUR_GRAIN = 0.4  # beside grey grain
BUSY, LEAST_ODDS = 3, 0.1  # levels between neighbours; smooth pieces, with less to gain, are drawn less often
LEAST_TEXTURED = 0.15  # of a piece's cells
CHANNELS = np.repeat(range(3), [len(terms) for terms in CHANNEL_TERMS])


class Example(NamedTuple):
    original: np.ndarray
    inputs: TermInputs
    basis: dict[str, np.ndarray]
    statistics: dict[str, float]
    features: dict[str, np.ndarray]  # of each block
    quantiser: int

    def terms(self, raised: int | None = None) -> np.ndarray:
        """float32 (terms, height, width), in levels. The gains in the field `raised` are a step higher."""
        cells = self.inputs.cells.copy()
        if raised is not None:
            cells[..., raised] += (cells[..., raised] > 0) & (cells[..., raised] < MOST_GAIN)
        region = RegionBuffers(planes.PLANES).region(Area(0, 0, SIDE, SIDE))
        fill_planes(region, self.inputs._replace(cells=cells))
        values = np.empty((len(CHANNELS), SIDE * region.stride + LOOP_LANES), np.int16)
        _evaluate(region.planes, region.stride, values)
        return values[:, :-LOOP_LANES].reshape(-1, SIDE, region.stride)[..., :SIDE] / np.float32(LEVEL)


def examples(photos: list[np.ndarray], rng: np.random.Generator) -> Iterator[Example]:
    """Without end. Photographs must be at least `SIDE` each way."""
    pool = ThreadPool(1)
    while True:
        for index in rng.permutation(len(photos)):
            picture = Picture(_piece(photos[index], rng))
            encoder, quantiser = BaseEncoder(picture, SETTINGS, pool), int(rng.choice(QUANTISERS))
            if not encoder.is_textured or rng.random() > _busy_share(picture.colour) + LEAST_ODDS:
                continue
            coded = encoder.coded(encoder.encode(encoder.recipe_at(quantiser)))
            found = LayerSearch(coded, encoder.text, SETTINGS, 1, pool)
            if found.inputs.cells[..., 1:].any(-1).mean() >= LEAST_TEXTURED:
                basis, statistics = weights.basis(found.covariances), weights.statistics(found.covariances)
                yield Example(picture.colour, found.inputs, basis, statistics, found.block_features, quantiser)


def _piece(photo: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    side = round(rng.uniform(SIDE, min(photo.shape[:2])))
    top, left = (rng.integers(length - side + 1) for length in photo.shape[:2])
    image = Image.fromarray(photo[top : top + side, left : left + side][:, :: rng.choice((1, -1))])
    image = image.resize((SIDE, SIDE), Image.Resampling.LANCZOS)
    if rng.random() < SHARPENED:
        image = image.filter(ImageFilter.UnsharpMask(0.7, int(rng.integers(MOST_SHARPENING)), 0))
    grain = rng.normal(size=(SIDE, SIDE, 1)) + COLOUR_GRAIN * rng.normal(size=(SIDE, SIDE, 3))
    strength = rng.uniform(0, MOST_GRAIN)
    if rng.random() >= GRAINY:
        return np.array(image)
    return np.clip(np.rint(np.asarray(image) + strength * grain), 0, 255).astype(np.uint8)


def _busy_share(colour: np.ndarray) -> float:
    steps = np.abs(np.diff(colour[..., 1].astype(int), axis=0, prepend=0))
    return float(np.mean(np.median(steps.reshape(-1, CELL, SIDE // CELL, CELL), (1, 3)) >= BUSY))


@vector_loop
def _values(s: Cursor) -> list[Vector]:
    return [term(s) for terms in CHANNEL_TERMS for term in terms.values()]


@noalloc_kernel
def _evaluate(planes: np.ndarray, stride: int, values: np.ndarray) -> None:
    _values(planes, (stride, 1), HALO * (stride + 1), SIDE * stride, values, values.shape[1], values)
