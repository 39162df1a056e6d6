"""The target gains of texture and grain, by block and by cell. Smooth areas get no texture, and drawn ones nothing."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from mtc.encoding.text import CERTAIN, LIKELY
from mtc.layered.decoder.regions import LEVEL
from mtc.layered.encoder.analysis import Tiles
from mtc.layered.encoder.fitted import TABLES
from mtc_bitstream.geometry import BLOCK, CELL, TILE

LEAST_UNEVEN = 0.65  # where more pixels than the rest equal their neighbours exactly, a cell is text or a drawing
MOST_CORRECTION = 0.45  # of the logarithm of a gain; DISTS would like more, which speckles smooth walls


class Limits(NamedTuple):
    """Losses are mean magnitudes, in levels."""

    faintest: float  # a smaller loss is not made up: this keeps texture off sky and skin
    half_visible: float  # this loss is half as visible as any
    overshoot: float  # no tile of a unit gets more than this times its own loss, plus the slack
    slack: float
    ringing: float  # a loss of more than this times the tile's own fine detail is the ringing of an edge nearby


TEXTURE_LIMITS, GRAIN_LIMITS = Limits(1.2, 1.5, 1.5, 0.25, 1.3), Limits(0.35, 0.7, 2.0, 0.5, 2.0)


class TargetGain(NamedTuple):
    gain: np.ndarray  # what the envelope must be multiplied by to make up the loss, or 0
    visibility: np.ndarray  # of the loss, 0..1


class Targets(NamedTuple):
    """Of each unit of one size."""

    side: int
    texture: TargetGain
    grain: TargetGain
    upright: np.ndarray  # the direction of the lost detail, each about -1.6..1.6
    slanted: np.ndarray
    features: dict[str, np.ndarray]  # by which the gains were corrected


def mean_over(values: np.ndarray, side: int) -> np.ndarray:
    return _reduce(np.add, values, side) / side**2


def spread(values: np.ndarray, side: int) -> np.ndarray:
    return values.repeat(side, 0).repeat(side, 1)


def _reduce(operation: np.ufunc, values: np.ndarray, side: int) -> np.ndarray:
    rows = reduce(operation, (values[start::side] for start in range(side)))
    return reduce(operation, (rows[:, start::side] for start in range(side)))


def assess(tiles: Tiles, envelopes: np.ndarray, text: np.ndarray) -> tuple[Targets, Targets]:
    """The targets of blocks, and of cells. `text` is how likely each tile is to hold some."""
    text = np.pad(text, [(0, whole - side) for whole, side in zip(tiles.uneven.shape, text.shape, strict=True)], "edge")
    written = (_reduce(np.maximum, text, BLOCK // TILE) == CERTAIN) & (mean_over(1.0 * text, BLOCK // TILE) >= LIKELY)
    drawn = spread(mean_over(tiles.uneven, CELL // TILE) < LEAST_UNEVEN * LEVEL, CELL // TILE)
    drawn |= spread(written, BLOCK // TILE)

    def target_gain(lost: np.ndarray, activity: np.ndarray, table: np.ndarray, limits: Limits, side: int) -> TargetGain:
        """A geometric mean, which an edge in one tile hardly moves, held down by the smoothest tile."""
        envelope = table.astype(np.float32)[activity.astype(np.intp)]
        usual = np.exp(mean_over(np.log((lost + 1) / envelope), side))
        room = limits.overshoot * (np.minimum(lost, limits.ringing * tiles.own_fine) + LEVEL * limits.slack)
        gain = np.minimum(usual, _reduce(np.minimum, np.where(drawn, 0, room / envelope), side))
        size = gain * mean_over(envelope, side) / LEVEL
        return TargetGain(np.where(size > limits.faintest, gain, 0), size**2 / (size**2 + limits.half_visible**2))

    def targets(side: int) -> Targets:
        texture = target_gain(tiles.lost, tiles.texture_activity, envelopes[0], TEXTURE_LIMITS, side // TILE)
        grain = target_gain(tiles.lost_fine, tiles.grain_activity, envelopes[1], GRAIN_LIMITS, side // TILE)
        steep, upright, slanted = (
            mean_over(values, side // TILE) for values in (tiles.steep, tiles.upright, tiles.slanted)
        )
        upright, slanted = upright / (steep + 1), slanted / (steep + 1)
        features = _features(tiles, side // TILE, np.hypot(upright, slanted), texture.visibility + grain.visibility)
        return Targets(side, *_corrected([texture, grain], features), upright, slanted, features)

    return targets(BLOCK), targets(CELL)


def _features(tiles: Tiles, side: int, directed: np.ndarray, visibility: np.ndarray) -> dict[str, np.ndarray]:
    """How each unit differs from the picture's others. The terms' weights see to what they have in common."""
    magnitudes = (tiles.lost, tiles.lost_fine, tiles.own_fine, tiles.texture_activity, tiles.grain_activity)
    lost, lost_fine, own_fine, busy, fine_busy = (mean_over(np.log(each + LEVEL / 2), side) for each in magnitudes)
    features = {
        "size": lost,
        "fineness": 2 * (lost_fine - lost),
        "fine share": 4 * (lost_fine - own_fine),
        "activity": busy - lost,
        "fine activity": 2 * (fine_busy - busy),
        "unevenness": 2 * (lost - np.log(_reduce(np.minimum, tiles.lost, side) + LEVEL / 2)),
        "direction": 2 * directed,
        "brightness": np.log(mean_over(tiles.luma, side) + 16 * LEVEL),
    }
    return {name: each - np.average(each, weights=visibility + 1e-6) for name, each in features.items()}


def _corrected(targets: list[TargetGain], features: dict[str, np.ndarray]) -> tuple[TargetGain, TargetGain]:
    """Those of texture and of grain. A correction is linear in the features, by the fitted table."""
    corrections = sum(np.multiply.outer(row, features[name]) for name, row in TABLES["gains"].items())
    factors = np.exp(np.clip(corrections, -MOST_CORRECTION, MOST_CORRECTION), dtype=np.float32)
    texture, grain = (each._replace(gain=each.gain * factor) for each, factor in zip(targets, factors, strict=True))
    return texture, grain
