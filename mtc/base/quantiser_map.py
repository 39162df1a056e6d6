"""Gives each superblock its own quantiser: finer where an error shows, as on faces and gradients, than on texture.

libaom takes no quantisers, but a share of the bits for each block. It compares a superblock's share with its own
estimate of what that superblock costs, and halves the step where the share is twice the estimate. So the network has
to guess that estimate too. libaom moves a quantiser by at most 10, and hardly ever to a coarser one.
"""

import numpy as np

from mtc.base import networks
from mtc_bitstream.geometry import TILE

SUPERBLOCK, RATE_BLOCK = 64, 16  # pixels a side; libaom reads a number for each of the second
OFFSET, LOG_SAY, LOG_COST = range(3)  # the network's outputs for a tile


def bit_shares(features: np.ndarray, weights: networks.Weights, spread: float = 0) -> np.ndarray:
    """Whole numbers, one for each block of `RATE_BLOCK`. A wider `spread` takes more bits, and hardly wastes any."""
    outputs = networks.evaluate(weights, "map", features)
    say, cost = np.exp(outputs[LOG_SAY]), np.exp(outputs[LOG_COST])
    halvings = _sums(say * outputs[OFFSET], SUPERBLOCK) / _sums(say, SUPERBLOCK)  # of the step
    halvings -= np.average(halvings, weights=_sums(cost, SUPERBLOCK))
    deviation = np.sqrt(np.average(halvings**2, weights=_sums(cost, SUPERBLOCK)))
    halvings *= max(1 + spread / (deviation + 1e-3), 0)
    costs = _sums(cost, RATE_BLOCK)
    rows, columns = (np.arange(count) * RATE_BLOCK // SUPERBLOCK for count in costs.shape)
    return np.rint(16 * costs * (1 + halvings[rows[:, None], columns])).astype(int)


def _sums(tiles: np.ndarray, side: int) -> np.ndarray:
    for axis in range(2):
        tiles = np.add.reduceat(tiles, range(0, tiles.shape[axis], side // TILE), axis)
    return tiles
