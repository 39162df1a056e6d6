"""STSIM, STSIM2 and STSIM-M (thesis 2.1.5, 2.1.6 and 3.5.1).

All read the 14 subbands of the undecimated complex pyramid, without the seam of a periodic picture. The luminance
term compares mean magnitudes: over a whole picture the coefficients' own mean is zero in every subband but one.
Autocorrelations are complex, the exponent p is 1, and subbands are pooled by their mean. The short names take the
whole picture as one window, which the thesis found better for retrieval (Table 3.4). The local ones use 16x16 windows
8 apart: about the area that 7x7 coefficients cover at a decimated pyramid's middle scale.
"""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np

from mtc_jit import kernel
from mtc_metrics.measure import Pairwise, Vectorised
from mtc_metrics.pictures import grey
from mtc_metrics.subband import stsim_statistics as stats
from mtc_metrics.subband.pyramid import subbands
from mtc_metrics.windows import texture_windows

PRIOR_VARIANCES_FILE = Path(__file__).with_name("stsim_variances.txt")

_SMALLEST_VARIANCE = 1e-6  # below this, a statistic varies only by rounding


def _window_features(pixels: np.ndarray, cut: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """[window row, window column, statistic]"""
    plane = grey(pixels)
    rows, columns, height, width = cut(plane).shape
    features = np.empty((rows * columns, stats.STSIM2_FEATURES), np.float32)
    magnitudes = np.empty((len(features), stats.SUBBANDS, height * width), np.float32)
    for index, band in enumerate(subbands(plane)):
        real, imaginary = (cut(part).reshape(len(features), -1) for part in (band.real, band.imag))
        for window, vector in enumerate(features):
            stats.describe_band(
                real[window], imaginary[window], width, magnitudes[window, index], vector[index * stats.PER_BAND :]
            )
    for window, vector in enumerate(features):
        stats.correlate_bands(magnitudes[window], vector)
    return features.reshape(rows, columns, -1)


def global_features(pixels: np.ndarray) -> np.ndarray:
    """STSIM2's statistics of the whole picture."""
    return _window_features(pixels, lambda plane: plane.copy()[None, None])[0, 0]


def local_features(pixels: np.ndarray) -> np.ndarray:
    """STSIM2's statistics of each window."""
    return _window_features(pixels, texture_windows)


@kernel
def _similarities(rows: np.ndarray, columns: np.ndarray, cross_terms: bool) -> np.ndarray:
    """In each of several groups, the similarity of each vector of `rows` to each of `columns`."""
    result = np.empty((len(rows), rows.shape[1], columns.shape[1]))
    for group in range(len(rows)):
        for row in range(rows.shape[1]):
            for column in range(columns.shape[1]):
                x, y = rows[group, row], columns[group, column]
                result[group, row, column] = (
                    stats.stsim2_similarity(x, y) if cross_terms else stats.summed_band_terms(x, y) / stats.SUBBANDS
                )
    return result


def _global_scores(rows: np.ndarray, columns: np.ndarray, cross_terms: bool) -> np.ndarray:
    return _similarities(rows[None], columns[None], cross_terms)[0]


def local_scores(a: np.ndarray, b: np.ndarray, cross_terms: bool = True) -> np.ndarray:
    """The map of STSIM2, or without the cross terms of STSIM."""
    shape = (-1, 1, stats.STSIM2_FEATURES)
    return _similarities(a.reshape(shape), b.reshape(shape), cross_terms).reshape(a.shape[:2])


def squared_deviations(database: np.ndarray) -> np.ndarray:
    """Each statistic's summed squared deviation from its mean. The two parts of a complex one share their sum."""
    squares = database.var(axis=0, dtype=np.float64) * len(database)
    bands = squares[: stats.CROSS_AT].reshape(stats.SUBBANDS, stats.PER_BAND)
    for at in (stats.ACROSS_AT, stats.DOWN_AT):
        bands[:, at : at + 2] = bands[:, at : at + 2].sum(axis=1, keepdims=True)
    return squares


@cache
def _prior_variances() -> np.ndarray:
    return np.loadtxt(PRIOR_VARIANCES_FILE).ravel()


def _mahalanobis(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The Euclidean distance once each of the 82 statistics is divided by its deviation over the candidates.

    One pair has no such deviation. So the variances of some photographs' patches count as one more observation:
    they are all there is for one candidate, and fade as the database grows.
    """
    from scipy.spatial.distance import cdist  # slow to import, and only this metric needs it

    variances = (squared_deviations(columns) + _prior_variances()) / len(columns)
    return cdist(rows, columns, "seuclidean", V=np.maximum(variances, _SMALLEST_VARIANCE))


MEASURES = {
    "stsim": Vectorised(global_features, partial(_global_scores, cross_terms=False)),
    "stsim2": Vectorised(global_features, partial(_global_scores, cross_terms=True)),
    "stsim-local": Pairwise(local_features, partial(local_scores, cross_terms=False)),
    "stsim2-local": Pairwise(local_features, local_scores),
    "stsim-m": Vectorised(global_features, _mahalanobis),
}
