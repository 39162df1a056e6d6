"""Finds the layer for a decoded base."""

import math
from functools import cached_property

import numpy as np

from mtc.layered.decoder.reconstruct import TermInputs
from mtc.layered.decoder.sources import make_sources
from mtc.layered.encoder import choices, covariances, search, weights
from mtc.layered.encoder.analysis import analyse
from mtc.layered.encoder.targets import TargetGain, assess, spread
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_bitstream.geometry import CELL, count
from mtc_bitstream.layer import tally, write_cells
from mtc_bitstream.layer_header import Layer, LayerHeader
from mtc_jit.threads import ThreadPool

CELLS_EVERYWHERE_FROM = 4  # the effort from which every cell is searched, and not just those that may pay


class LayerSearch:
    """Searches once. Layers of any size can then be drawn from what it found."""

    def __init__(
        self, picture: Picture, base: np.ndarray, settings: Settings, layer_gain: float, pool: ThreadPool
    ) -> None:
        analysis = analyse(picture.colour, base, pool.during(0, 0.1))
        self.sources = make_sources(analysis.base, pool.during(0.1, 0.2))
        block_stats, cell_stats = search.describe_sources(self.sources, pool.during(0.2, 0.25))
        blocks, cells = assess(analysis.tiles, analysis.envelopes)
        found = search.find_matches(analysis, self.sources, blocks, block_stats, settings, pool.during(0.25, 0.7))
        self._blocks = choices.list_options(blocks, cells, found)
        searched = cells
        if settings.effort < CELLS_EVERYWHERE_FROM:
            gain = cells.texture.gain * spread(choices.may_split(self._blocks, cells), 2)
            searched = cells._replace(texture=TargetGain(gain, cells.texture.visibility))
        found = search.find_matches(analysis, self.sources, searched, cell_stats, settings, pool.during(0.7, 0.85))
        self._cells = choices.list_options(cells, cells, found)
        self._shape, self._knots = (count(picture.height, CELL), count(picture.width, CELL)), analysis.knots
        self.inputs = TermInputs(base, self.sources, self._choose(0), analysis.envelopes)
        del analysis
        self.covariances = covariances.measure(picture.colour, self.inputs, pool.during(0.85, 1))
        self._layer_gain = layer_gain

    @cached_property
    def _weights(self) -> tuple[int, ...]:
        """Put off until a layer is drawn, so that `tools.fit_strengths` can measure a new basis vector."""
        return weights.fit_weights(self.covariances, self._layer_gain)

    def _choose(self, fineness: float) -> np.ndarray:
        return choices.choose(self._blocks, self._cells, choices.LAYER_BIT_PRICE * math.exp(-fineness), self._shape)

    def layer(self, fineness: float) -> tuple[np.ndarray, Layer | None]:
        """The decisions and the layer, when a bit has exp(-fineness) times its usual price."""
        cells = self._choose(fineness)
        if not any(tally(cells)):
            return cells, None
        return cells, Layer(LayerHeader(*tally(cells), *self._knots, self._weights), write_cells(cells))
