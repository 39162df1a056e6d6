"""A small network that proposes each block's fields, and the target that its pointers should resemble.

`tools/fit_layer` trains it together with the synthesiser.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mtc.layered.decoder.texture import BLOCK_SIDE
from mtc.layered.encoder.features import target_bands, tile_features
from mtc.plain import bands, networks
from mtc.plain.features import Coded
from mtc_bitstream.geometry import BLOCK, TILE
from mtc_jit.threads import ThreadPool

FITTED = Path(__file__).with_name("weights.json")
TILES = BLOCK // TILE  # along a block
TARGET_UNIT, MOST_TARGET = 32, 4000  # to a level; the second keeps a correlation within 32 bits


class Analysis(NamedTuple):
    fields: np.ndarray  # (FIELDS, rows, columns), not yet rounded
    target: np.ndarray  # int16, at half size


def in_blocks(tiles: np.ndarray) -> np.ndarray:
    """(..., rows, TILES, columns, TILES). The last tiles repeat to fill their blocks."""
    padded = np.pad(tiles, [(0, 0)] * (tiles.ndim - 2) + [(0, -side % TILES) for side in tiles.shape[-2:]], "edge")
    return padded.reshape(*tiles.shape[:-2], -1, TILES, padded.shape[-1] // TILES, TILES)


def _block_means(tiles: np.ndarray) -> np.ndarray:
    return np.einsum("cyxj->cyx", in_blocks(tiles).sum(2)) / TILES**2


def analyse(coded: Coded, rate: float, weights: networks.Weights, pool: ThreadPool) -> Analysis:
    tiles = tile_features(coded, rate, pool)
    hidden = np.tanh(networks.layer(weights["tile hidden"], tiles))
    means, mix = _block_means(hidden), networks.layer(weights["target output"], hidden)
    context = np.tanh(networks.layer(weights["block hidden"], np.concatenate([means, bands.around(means, np.add) / 9])))
    fields = networks.layer(weights["block direct"], _block_means(tiles)) + networks.layer(
        weights["block output"], context
    )
    target = np.zeros([BLOCK_SIDE * blocks for blocks in fields.shape[1:]], np.int16)

    def mix_target(window: bands.Window) -> None:
        side, mixed = TILE // 2, np.float32(0)
        for band, share in zip(target_bands(coded, window), TARGET_UNIT * mix[:, *window.tiles], strict=True):
            mixed = mixed + band.reshape(len(share), side, -1) * share.repeat(side, 1)[:, None]
        place = tuple(slice(side * span.start, side * span.stop) for span in window)
        target[place] = mixed.reshape(side * len(window.rows), -1).clip(-MOST_TARGET, MOST_TARGET)

    pool.each(mix_target, bands.windows_of(coded.colour))
    return Analysis(fields, target)
