"""Complex wavelet SSIM (thesis 2.1.4).

It reads the 12 oriented subbands, each decimated to its scale, in 7x7 windows that reflect at the borders. The
subbands weigh equally. The map has a value for each pixel.
"""

from itertools import islice

import numpy as np
from scipy import ndimage

from mtc_metrics.measure import Pairwise
from mtc_metrics.pictures import grey
from mtc_metrics.subband.pyramid import subbands
from mtc_metrics.subband.pyramid_filters import ORIENTATIONS, SCALES

CW_WINDOW = 7
ENERGY_STABILISER = 0.01  # against a window's mean energy, in grey levels squared

Scales = list[tuple[np.ndarray, np.ndarray]]  # each scale's coefficients, and their energy in each window


def _window_means(bands: np.ndarray) -> np.ndarray:
    return ndimage.uniform_filter(bands, CW_WINDOW, axes=(1, 2))


def _decompose(pixels: np.ndarray) -> Scales:
    oriented = islice(subbands(grey(pixels)), 1, None)
    scales = [np.array([band[:: 2**s, :: 2**s] for band in islice(oriented, ORIENTATIONS)]) for s in range(SCALES)]
    return [(bands, _window_means((bands * bands.conj()).real)) for bands in scales]


def _cw_ssim_map(a: Scales, b: Scales) -> np.ndarray:
    height, width = a[0][0].shape[1:]
    result = np.zeros((height, width))
    for scale, ((x, x_energy), (y, y_energy)) in enumerate(zip(a, b, strict=True)):
        scores = (2 * np.abs(_window_means(x * y.conj())) + ENERGY_STABILISER) / (
            x_energy + y_energy + ENERGY_STABILISER
        )
        result += np.minimum(scores, 1).mean(axis=0).repeat(2**scale, 0).repeat(2**scale, 1)[:height, :width]
    return result / SCALES


MEASURES = {"cw-ssim": Pairwise(_decompose, _cw_ssim_map)}
