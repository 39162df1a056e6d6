"""Finds the layer for a decoded base."""

import math

import numpy as np

from mtc.base.features import Coded
from mtc.layered.decoder.reconstruct import TermInputs, reconstruct
from mtc.layered.encoder import choices, covariances, search, shapes, trials, weights
from mtc.layered.encoder.analysis import analyse
from mtc.layered.encoder.targets import TargetGain, assess, spread
from mtc.settings import Settings
from mtc_bitstream.geometry import CELL, count
from mtc_bitstream.layer import tally, write_cells
from mtc_bitstream.layer_header import Layer, LayerHeader
from mtc_jit.progress import Progress, during, unwatched
from mtc_jit.threads import ThreadPool

CELLS_EVERYWHERE_FROM = 4  # the effort from which every cell is searched, and not just those that may pay


class LayerSearch:
    """Searches once. Layers of any size can then be drawn from what it found."""

    def __init__(
        self,
        coded: Coded,
        text: np.ndarray,
        settings: Settings,
        layer_gain: float,
        pool: ThreadPool,
        progress: Progress = unwatched,
    ) -> None:
        analysis = analyse(coded.colour, coded.decoded, pool)
        sources, contrasts = shapes.sources_and_contrasts(analysis.base, pool)
        block_stats, cell_stats = search.describe_sources(sources, contrasts, pool)
        blocks, cells = assess(analysis.tiles, analysis.envelopes, text)
        found = search.find_matches(analysis, sources, blocks, block_stats, settings, pool, during(progress, 0.2, 0.7))
        # With the best pointers, and with the next best
        self._blocks = [choices.list_options(blocks, cells, found[:, :, rank]) for rank in range(2)]
        searched = cells
        if settings.effort < CELLS_EVERYWHERE_FROM:
            gain = cells.texture.gain * spread(choices.may_split(self._blocks[0], cells), 2)
            searched = cells._replace(texture=TargetGain(gain, cells.texture.visibility))
        found = search.find_matches(
            analysis, sources, searched, cell_stats, settings, pool, during(progress, 0.7, 0.85)
        )
        self._cells = [choices.list_options(cells, cells, found[:, :, rank]) for rank in range(2)]
        self.block_features = blocks.features
        self._shape, self._knots = tuple(count(side, CELL) for side in analysis.base.shape), analysis.knots
        self._at_usual_price = self._choose(0)
        self.inputs = TermInputs(coded.decoded, sources, self._at_usual_price[0], analysis.envelopes)
        self._original_luma, self._base_luma = analysis.original, analysis.base
        del analysis
        self.covariances = covariances.measure(coded.colour, self.inputs, pool)
        self._quantiser, self._layer_gain, self._settings = coded.quantiser, layer_gain, settings
        self._pool = pool
        self._weights: tuple[int, ...] = ()
        self._variants: trials.Variants | None = None

    def _tried(self) -> trials.Variants:
        """Put off until a layer is drawn, so that `tools.training.fit_strengths` can measure a new basis vector."""

        def luma(cells: np.ndarray) -> np.ndarray:
            """The metrics see only luma, so the trials make no colour."""
            return reconstruct(self._base_luma, self.inputs.sources, cells, self._header(cells), self._pool)

        if self._variants is None:
            self._weights = weights.fit_weights(self.covariances, self._quantiser, self._layer_gain)
            ranked = self._at_usual_price
            self._variants = trials.best_variants(self._original_luma, ranked, luma, self._settings, self._pool)
        return self._variants

    def _choose(self, fineness: float) -> list[np.ndarray]:
        """The decisions with the best pointers, and with the next best."""
        price = choices.LAYER_BIT_PRICE * math.exp(-fineness)
        return [choices.choose(*pair, price, self._shape) for pair in zip(self._blocks, self._cells, strict=True)]

    def _header(self, cells: np.ndarray) -> LayerHeader:
        return LayerHeader(*tally(cells), *self._knots, self._weights)

    def layer(self, fineness: float) -> tuple[np.ndarray, Layer | None]:
        """The decisions and the layer, when a bit has exp(-fineness) times its usual price."""
        cells = self._tried().of(self._choose(fineness))
        return cells, Layer(self._header(cells), write_cells(cells)) if any(tally(cells)) else None

    def reconstructed(self, cells: np.ndarray) -> np.ndarray:
        return reconstruct(self.inputs.base, self.inputs.sources, cells, self._header(cells), self._pool)
