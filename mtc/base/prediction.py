"""Foretells a picture's size and error at every quantiser, so that a search starts near its end."""

from typing import NamedTuple

import numpy as np

from mtc.base import networks
from mtc.base.features import USUAL_QUANTISER, Standardiser, Statistics, tile_features
from mtc.base.recipe import COARSE_FROM, COARSENESS, COARSEST, LOSSLESS, MIDDLE_FROM

# The quantisers of the outputs. Where the tuning changes, so do the size and the error.
KNOTS = (LOSSLESS, 2, 8, 18, MIDDLE_FROM - 1, MIDDLE_FROM, COARSE_FROM - 1, COARSE_FROM, 53, COARSEST)
BOX_BYTES = 290  # of a file that are not AV1's
LEAST_STEP = 0.005  # from one quantiser to the next, in either logarithm
TRAINED_TILES, LOG_TILES = (1 << 9, 1 << 14), Standardiser(8, 1)


class Prediction(NamedTuple):
    """Each has a figure for each quantiser, and is strictly monotone."""

    log_sizes: np.ndarray  # of the base, with no alpha or metadata
    log_errors: np.ndarray  # of a plain file, by `target.log_error`


def predict(statistics: Statistics, visible: np.ndarray, pixels: int, weights: networks.Weights) -> Prediction:
    """The network gives each tile's bytes a pixel and its error, as logarithms. The picture's are the tiles' means."""
    outputs = networks.evaluate(weights, "prediction", features_of(statistics))
    means = np.exp(outputs[:, visible | ~visible.any()]).mean(1).reshape(2, len(KNOTS))
    rates, errors = (np.interp(COARSENESS, COARSENESS[list(KNOTS)], np.log(row)) for row in means)
    sizes = np.log(BOX_BYTES + np.exp(rates) * pixels * visible.mean())
    return Prediction(-_rising(-sizes), _rising(errors))


def features_of(statistics: Statistics) -> np.ndarray:
    """With the picture's area, since AV1 codes a larger one in fewer bits a pixel."""
    tiles = tile_features(statistics, USUAL_QUANTISER)
    area = LOG_TILES(np.log(np.clip(tiles[0].size, *TRAINED_TILES)))
    return np.concatenate([tiles, np.full_like(tiles[:1], area)])


def _rising(values: np.ndarray) -> np.ndarray:
    ramp = LEAST_STEP * np.arange(len(values))
    return np.maximum.accumulate(values - ramp) + ramp
