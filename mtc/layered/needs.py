"""How much texture and grain each block and cell should get. Smooth areas get no texture, and drawn ones nothing."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from mtc.layered.sheets import LEVEL
from mtc.layered.survey import Tiles
from mtc_bitstream.geometry import BLOCK, CELL, TILE

# In levels, for texture and for grain: the least loss that is made up, and the loss that is half as visible as any
FAINTEST, HALF_VISIBLE = [0.6, 0.35], [1.5, 0.7]
LEAST_UNEVEN = 0.65  # where more pixels than the rest equal their neighbours exactly, a cell is text or a drawing
MOST_OVERSHOOT = 2.0  # no tile of a unit gets more than this times its own loss


class Need(NamedTuple):
    gain: np.ndarray  # what the envelope must be multiplied by to make up the loss, or 0
    visibility: np.ndarray  # of the loss, 0..1


class Needs(NamedTuple):
    """Of each unit of one size."""

    side: int
    texture: Need
    grain: Need
    upright: np.ndarray  # the direction of the lost detail, each about -1.6..1.6
    slanted: np.ndarray


def mean_over(values: np.ndarray, side: int) -> np.ndarray:
    return _reduce(np.add, values, side) / side**2


def spread(values: np.ndarray, side: int) -> np.ndarray:
    return values.repeat(side, 0).repeat(side, 1)


def _reduce(operation: np.ufunc, values: np.ndarray, side: int) -> np.ndarray:
    rows = reduce(operation, (values[start::side] for start in range(side)))
    return reduce(operation, (rows[:, start::side] for start in range(side)))


def assess(tiles: Tiles, envelopes: np.ndarray) -> tuple[Needs, Needs]:
    """The needs of blocks, and of cells."""
    drawn = spread(mean_over(tiles.uneven, CELL // TILE) < LEAST_UNEVEN * LEVEL, CELL // TILE)
    kinds = ((tiles.lost, tiles.texture_activity), (tiles.lost_fine, tiles.grain_activity))

    def need(kind: int, side: int) -> Need:
        """A geometric mean, which an edge in one tile hardly moves, held down by the smoothest tile."""
        lost, activity = kinds[kind]
        envelope = envelopes[kind].astype(np.float32)[activity.astype(np.intp)]
        usual = np.exp(mean_over(np.log((lost + 1) / envelope), side))
        room = np.where(drawn, 0, MOST_OVERSHOOT * (np.minimum(lost, 2 * tiles.own_fine) + LEVEL / 2) / envelope)
        gain = np.minimum(usual, _reduce(np.minimum, room, side))
        size = gain * mean_over(envelope, side) / LEVEL
        return Need(np.where(size > FAINTEST[kind], gain, 0), size**2 / (size**2 + HALF_VISIBLE[kind] ** 2))

    def needs(side: int) -> Needs:
        steep, upright, slanted = (
            mean_over(values, side // TILE) for values in (tiles.steep, tiles.upright, tiles.slanted)
        )
        return Needs(side, need(0, side // TILE), need(1, side // TILE), upright / (steep + 1), slanted / (steep + 1))

    return needs(BLOCK), needs(CELL)
