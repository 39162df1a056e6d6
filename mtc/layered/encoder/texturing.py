"""Finds the layer for a decoded base."""

import math
from functools import cached_property

import numpy as np

from mtc.layered.decoder.reconstruct import Scene
from mtc.layered.decoder.sources import make_sources
from mtc.layered.encoder import choices, products, search, weights
from mtc.layered.encoder.needs import Need, assess, spread
from mtc.layered.encoder.survey import take_survey
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_bitstream.geometry import CELL, count
from mtc_bitstream.layer import tally, write_cells
from mtc_bitstream.layer_header import Layer, LayerHeader
from mtc_jit.threads import Crew

CELLS_EVERYWHERE_FROM = 4  # the effort from which every cell is searched, and not just those that may pay


class Texturing:
    """Searches once. Layers of any size can then be drawn from what it found."""

    def __init__(self, picture: Picture, base: np.ndarray, settings: Settings, boldness: float, crew: Crew) -> None:
        survey = take_survey(picture.colour, base, crew.during(0, 0.1))
        self.sources = make_sources(survey.base, crew.during(0.1, 0.2))
        block_looks, cell_looks = search.describe_sources(self.sources, crew.during(0.2, 0.25))
        blocks, cells = assess(survey.tiles, survey.envelopes)
        found = search.find_matches(survey, self.sources, blocks, block_looks, settings, crew.during(0.25, 0.7))
        self._blocks = choices.list_options(blocks, cells, found)
        searched = cells
        if settings.effort < CELLS_EVERYWHERE_FROM:
            gain = cells.texture.gain * spread(choices.may_split(self._blocks, cells), 2)
            searched = cells._replace(texture=Need(gain, cells.texture.visibility))
        found = search.find_matches(survey, self.sources, searched, cell_looks, settings, crew.during(0.7, 0.85))
        self._cells = choices.list_options(cells, cells, found)
        self._shape, self._knots = (count(picture.height, CELL), count(picture.width, CELL)), survey.knots
        self.scene = Scene(base, self.sources, self._choose(0), survey.envelopes)
        del survey
        self.products = products.measure(picture.colour, self.scene, crew.during(0.85, 1))
        self._boldness = boldness

    @cached_property
    def _weights(self) -> tuple[int, ...]:
        """Put off until a layer is drawn, so that `tools.fit_strengths` can measure a remedy that has no fit yet."""
        return weights.fit_weights(self.products, self._boldness)

    def _choose(self, generosity: float) -> np.ndarray:
        return choices.choose(self._blocks, self._cells, choices.BIT_PRICE * math.exp(-generosity), self._shape)

    def layer(self, generosity: float) -> tuple[np.ndarray, Layer | None]:
        """The decisions and the layer, when a bit has exp(-generosity) times its usual price."""
        cells = self._choose(generosity)
        if not any(tally(cells)):
            return cells, None
        return cells, Layer(LayerHeader(*tally(cells), *self._knots, self._weights), write_cells(cells))
