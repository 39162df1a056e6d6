"""The steerable pyramid, real and complex."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from mtc_metrics.errors import check_whole
from mtc_metrics.pictures import checked, grey
from mtc_metrics.pyramid_filters import ORIENTATIONS, SCALES, steerable_filters
from mtc_metrics.spectra import filtered, spectrum_of

MOST_SCALES = 12
MOST_ORIENTATIONS = 16


def steerable_pyramid(
    picture: ArrayLike, *, scales: int = SCALES, orientations: int = ORIENTATIONS, real: bool = False
) -> np.ndarray:
    """The high-pass, the oriented subbands (finest scale first) and the low-pass, as [subband, y, x] in grey levels.

    The result is complex64, or its float32 real part if `real`. The picture is taken to be periodic. Subbands are
    not decimated: pyrtools' subband at scale s is every 2**s-th coefficient of this one, times 4**s.
    """
    check_whole("scales", scales, 1, MOST_SCALES)
    check_whole("orientations", orientations, 2, MOST_ORIENTATIONS)
    plane = grey(checked(picture))
    bands = np.array(list(filtered(plane, steerable_filters(plane.shape, int(scales), int(orientations)))))
    bands[1:-1] *= (-1j) ** (orientations - 1)  # the phase of a directional derivative, which no metric depends on
    return bands.real.copy() if real else bands


def subbands(plane: np.ndarray) -> Iterator[np.ndarray]:
    """The metrics' 14 complex subbands, one at a time."""
    return filtered(plane, steerable_filters(plane.shape))


def real_band_deviations(plane: np.ndarray) -> np.ndarray:
    """The standard deviations of the real pyramid's 12 oriented subbands, by Parseval's theorem."""
    magnitude = np.abs(spectrum_of(plane)) / plane.size
    energies = [np.square(magnitude * gain).sum() for gain in steerable_filters(plane.shape)]
    return np.sqrt(np.array(energies[1:-1]) / 2)  # the real part has half of an analytic signal's energy
