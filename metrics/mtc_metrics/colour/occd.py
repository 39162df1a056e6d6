"""Colour composition (Pappas et al. 2010): OCCD in sliding windows, and its weighted sum with STSIM2.

A window's dominant colours are the mean colours of its adaptive clustering's classes. Their shares are rounded to 20
units, and OCCD is the mean CIELAB distance under the best one-to-one matching of two windows' units. Distances are
divided by that from black to white, and cut off at 1. The windows are those of `stsim2-local`.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from mtc_metrics.colour.clustering import CLASSES, cielab, segment
from mtc_metrics.measure import Pairwise
from mtc_metrics.subband.stsim import local_features, local_scores
from mtc_metrics.windows import texture_windows

UNITS = 20
BLACK_TO_WHITE = 100
STSIM2_WEIGHT = 0.6


def _colour_units(pixels: np.ndarray) -> np.ndarray:
    """[window row, window column, unit, L* a* b*]"""
    labels, averaged = segment(cielab(pixels))
    labels, channels = texture_windows(labels.astype(np.uint8)), [texture_windows(channel) for channel in averaged]
    members = [labels == label for label in range(CLASSES)]
    counts = np.stack([member.sum(axis=(2, 3)) for member in members], axis=2)
    sums = np.array([[channel.sum(axis=(2, 3), where=member) for channel in channels] for member in members])
    colours = sums.transpose(2, 3, 0, 1) / np.maximum(counts, 1)[..., None]
    # With the window's pixels in order of class, each unit takes the class of the pixel at its middle.
    middles = (np.arange(UNITS) + 0.5) / UNITS * labels[0, 0].size
    classes = (counts.cumsum(axis=2)[:, :, None, :] <= middles[:, None]).sum(axis=3)
    return np.take_along_axis(colours, classes[..., None], axis=2).astype(np.float32)


def _occd_map(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    result = np.empty(a.shape[:2])
    for row, (x, y) in enumerate(zip(a, b, strict=True)):
        costs = np.minimum(np.linalg.norm(x[:, :, None] - y[:, None], axis=3) / BLACK_TO_WHITE, 1)
        result[row] = [cost[linear_sum_assignment(cost)].mean() for cost in costs]
    return result


def _combined_map(a: tuple[np.ndarray, np.ndarray], b: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    return STSIM2_WEIGHT * local_scores(a[0], b[0]) + (1 - STSIM2_WEIGHT) * (1 - _occd_map(a[1], b[1]))


MEASURES = {
    "occd": Pairwise(_colour_units, _occd_map),
    "stsim2+occd": Pairwise(lambda pixels: (local_features(pixels), _colour_units(pixels)), _combined_map),
}
