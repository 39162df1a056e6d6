"""Finds the layer for a decoded base: the network proposes, and a texture metric chooses among the final pixels."""

import math

import numpy as np

from mtc.encoding.text import CERTAIN, LIKELY
from mtc.layered.decoder.synthesis import synthesise
from mtc.layered.decoder.texture import make_source
from mtc.layered.encoder import analysis, trials
from mtc.layered.encoder.matching import best_pointers
from mtc.plain.features import Coded
from mtc.plain.guard import FLAT
from mtc.plain.networks import fitted_weights
from mtc.settings import Settings
from mtc_bitstream.layer import Decisions, neighbours, write_layer
from mtc_bitstream.layer_header import DEPTH, FIELDS, LEAST, MOST, MOST_LEVEL, STRENGTH, Layer
from mtc_jit import noalloc_kernel
from mtc_jit.threads import ThreadPool

LEAST_DEPTH = 0.1  # before rounding, so that cheap enough bits reach every block
LENIENCE = 0.75  # a field this near its prediction takes it, which saves bits


class LayerSearch:
    """Searches once. Layers of any size can then be drawn from what it found."""

    def __init__(
        self, coded: Coded, text: np.ndarray, rate: float, share: int, settings: Settings, pool: ThreadPool
    ) -> None:
        self._base, self._header = coded.decoded, (min(coded.level, MOST_LEVEL), share)
        self._pointers, self._quiet = settings.pointers, ThreadPool(pool.threads)
        text = analysis.in_blocks(text)
        written = (text.max((1, 3)) == CERTAIN) & (text.mean((1, 3)) >= LIKELY)  # such blocks stay as AV1 made them
        detail = np.maximum(coded.statistics.luma[0], coded.losses.error.max(0))
        self._active = analysis.in_blocks(coded.visible & (detail >= FLAT)).any((1, 3)) & ~written
        self._fields, self._target = analysis.analyse(coded, rate, fitted_weights(analysis.FITTED), pool.during(0, 0.3))
        self._source = make_source(self._base, self._fields, self._quiet)
        self._tried = Decisions(np.empty(0), np.empty(0))
        if settings.metric != "none":
            self._try(coded, settings, pool.during(0.3, 1))

    def _blocks(self, fineness: float) -> np.ndarray:
        """The pointers' worth grows as the root of their bits, and so as their depth."""
        fields, blocks = self._fields.copy(), np.zeros(self._fields.shape, np.int16)
        fields[DEPTH] = np.maximum(fields[DEPTH], LEAST_DEPTH) * math.exp(fineness) * self._pointers
        _round(fields, self._active, LENIENCE, blocks)
        return blocks

    def _try(self, coded: Coded, settings: Settings, pool: ThreadPool) -> None:
        blocks = self._blocks(0)
        best, second = best_pointers(self._source, self._target, blocks, self._quiet)
        steps, seconds = trials.choose(coded.colour, Decisions(blocks, best), second, self.synthesised, settings, pool)
        self._fields[STRENGTH] += steps
        self._tried = Decisions(blocks, np.choose(_of_cells(seconds), (best, second)))

    def layer(self, fineness: float) -> tuple[Decisions, Layer]:
        """When a pointer's bit has exp(-fineness) times its usual price."""
        blocks = self._blocks(fineness)
        pointers = best_pointers(self._source, self._target, blocks, self._quiet)[0]
        if self._tried.blocks.size:
            pointers = np.where(_of_cells(self._tried.blocks[DEPTH] == blocks[DEPTH]), self._tried.pointers, pointers)
        decisions = Decisions(blocks, pointers)
        return decisions, write_layer(decisions, *self._header)

    def synthesised(self, decisions: Decisions, pool: ThreadPool) -> np.ndarray:
        return synthesise(self._base, self._source, decisions, *self._header, pool)


def _of_cells(blocks: np.ndarray) -> np.ndarray:
    return blocks.repeat(2, 0).repeat(2, 1)


@noalloc_kernel
def _round(fields: np.ndarray, active: np.ndarray, lenience: float, blocks: np.ndarray) -> None:
    for row in range(blocks.shape[1]):
        for column in range(blocks.shape[2]):
            for field in range(FIELDS * active[row, column]):
                above, left = neighbours(blocks, field, row, column)
                value, predicted = fields[field, row, column], (above + left) >> 1
                whole = predicted if abs(value - predicted) < lenience else round(value)
                blocks[field, row, column] = min(max(whole, LEAST[field] + (field == STRENGTH)), MOST[field])
