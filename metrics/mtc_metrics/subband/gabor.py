"""The Gabor distance by which Naser et al. (4.3) judge their encoders, after Manjunath and Ma.

Four scales an octave apart, from 0.4 down to 0.05 cycles a pixel, and six orientations; neighbouring filters meet at
half of their peak. The features are the mean and the standard deviation of each subband's magnitude, and the distance
is the sum of their absolute differences, in grey levels. One pair has no database to normalise the features by, so
instead every filter has a peak gain of one, which gives a photograph's octaves about equal weight.
"""

import math
from collections.abc import Iterator

import numpy as np

from mtc_metrics.measure import Vectorised
from mtc_metrics.pictures import grey
from mtc_metrics.subband.spectra import filter_bank, filtered, polar_frequencies

GABOR_SCALES = 4
GABOR_ORIENTATIONS = 6
HIGHEST_FREQUENCY = 0.4

# Half-widths at half of the peak, as shares of the centre frequency. The second makes that ellipse touch the ray
# halfway to the next orientation.
_RADIAL_WIDTH = 1 / 3
_TANGENTIAL_WIDTH = math.tan(math.pi / (2 * GABOR_ORIENTATIONS)) * math.sqrt(1 - _RADIAL_WIDTH**2)


@filter_bank
def _filters(shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    radius, angle = (part.astype(np.float32) for part in polar_frequencies(shape))
    for scale in range(GABOR_SCALES):
        relative = radius * (2**scale / HIGHEST_FREQUENCY)
        for orientation in range(GABOR_ORIENTATIONS):
            turn = angle - math.pi * orientation / GABOR_ORIENTATIONS
            along, across = (relative * np.cos(turn) - 1) / _RADIAL_WIDTH, relative * np.sin(turn) / _TANGENTIAL_WIDTH
            # The floor keeps denormal numbers, which are slow, out of the transform.
            yield np.where(radius > 0, np.exp2(-np.minimum(along**2 + across**2, 60)), 0)


def _features(pixels: np.ndarray) -> np.ndarray:
    plane = grey(pixels)
    magnitudes = map(np.abs, filtered(plane, _filters(plane.shape)))
    return np.array([(magnitude.mean(), magnitude.std()) for magnitude in magnitudes], np.float64).ravel()


def _distances(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return np.array([np.abs(row - columns).sum(axis=1) for row in rows])


MEASURES = {"gabor": Vectorised(_features, _distances)}
