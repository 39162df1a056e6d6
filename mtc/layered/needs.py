"""How much texture and grain each block and cell should get. Smooth and drawn areas get none."""

from typing import NamedTuple

import numpy as np

from mtc.layered.sheets import LEVEL
from mtc.layered.sources import LATTICE
from mtc.layered.survey import Patches
from mtc_bitstream.geometry import CELL, TILE

TUNE = dict(faint=0.6, faint_grain=0.35, drawn=0.65, ceiling=2.0, knee=1.5, knee_grain=0.7, over=2.0)


class Needs(NamedTuple):
    """For each unit of one size. A gain multiplies its envelope."""

    texture: np.ndarray  # the gain that would make up the loss, or 0
    grain: np.ndarray
    texture_worth: np.ndarray  # 0..1: how visible the loss is
    grain_worth: np.ndarray
    upright: np.ndarray  # -1..1: the direction of the lost detail
    slanted: np.ndarray


def mean_over(values: np.ndarray, side: int) -> np.ndarray:
    rows = sum(values[start::side] for start in range(side))
    return np.asarray(sum(rows[:, start::side] for start in range(side))) / side**2


def _least_over(values: np.ndarray, side: int) -> np.ndarray:
    rows = np.minimum.reduce([values[start::side] for start in range(side)])
    return np.minimum.reduce([rows[:, start::side] for start in range(side)])


def assess(patches: Patches, envelopes: np.ndarray) -> tuple[Needs, Needs]:
    """The needs of blocks, and of cells."""
    per_tile, tiles = TILE // LATTICE, Patches(*(mean_over(values, TILE // LATTICE) for values in patches))
    texture_envelope, grain_envelope = (
        mean_over(table.astype(np.float32)[activity.astype(np.intp)], per_tile)
        for table, activity in zip(envelopes, patches[:2], strict=True)
    )
    # Pixels that equal their neighbours exactly, among detail, are the mark of text and drawings.
    drawn = (mean_over(tiles.uneven, 2) < TUNE["drawn"] * LEVEL).repeat(2, 0).repeat(2, 1)

    def gain(lost: np.ndarray, envelope: np.ndarray, faint: float, side: int) -> tuple[np.ndarray, np.ndarray]:
        """A geometric mean, which an edge in one tile hardly moves, held down by the smoothest tile."""
        usual = np.exp(mean_over(np.log((lost + 1) / envelope), side))
        ceiling = _least_over(
            np.where(drawn, 0, TUNE["ceiling"] * (np.minimum(lost, 2 * tiles.own_fine) + LEVEL / 2) / envelope), side
        )
        gain = np.minimum(usual, ceiling)
        size = gain * mean_over(envelope, side) / LEVEL
        return np.where(size > faint, gain, 0), size**2

    def needs(side: int) -> Needs:
        texture, energy = gain(tiles.lost, texture_envelope, TUNE["faint"], side)
        grain, fine_energy = gain(tiles.lost_fine, grain_envelope, TUNE["faint_grain"], side)
        steep, upright, slanted = (mean_over(values, side) for values in tiles[-3:])
        worths = (energy / (energy + TUNE["knee"] ** 2), fine_energy / (fine_energy + TUNE["knee_grain"] ** 2))
        return Needs(texture, grain, *worths, upright / (steep + 1), slanted / (steep + 1))

    return needs(2 * CELL // TILE), needs(CELL // TILE)
