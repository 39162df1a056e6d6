"""The steerable pyramid, real and complex."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from mtc_metrics.errors import check_whole
from mtc_metrics.pictures import checked, grey
from mtc_metrics.subband.pyramid_filters import ORIENTATIONS, SCALES, steerable_filters
from mtc_metrics.subband.spectra import filtered, spectrum_of

MOST_SCALES = 12
MOST_ORIENTATIONS = 16

_LOW_PASS = SCALES * ORIENTATIONS + 1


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


def _smooth_spectrum(plane: np.ndarray) -> np.ndarray:
    """The spectrum of the smooth surface that holds the jumps between the picture's opposite borders.

    It is the solution of Poisson's equation with those jumps as sources (Moisan's periodic plus smooth decomposition).
    """
    down, across = (np.exp(2j * np.pi * np.fft.fftfreq(length)).astype(np.complex64) for length in plane.shape)
    sources = np.outer(1 - down, fft.fft(plane[-1] - plane[0])) + np.outer(
        fft.fft(plane[:, -1] - plane[:, 0]), 1 - across
    )
    laplacian = -np.add.outer(np.abs(1 - down) ** 2, np.abs(1 - across) ** 2)
    laplacian[0, 0] = 1
    return sources / laplacian


def subbands(plane: np.ndarray) -> Iterator[np.ndarray]:
    """The metrics' 14 complex subbands, one at a time.

    The DFT would see a sharp edge where opposite borders meet, which is no part of the texture. The smooth surface
    that causes it goes to the low-pass whole.
    """
    smooth = _smooth_spectrum(plane)
    periodic = spectrum_of(plane) - smooth
    for index, gain in enumerate(steerable_filters(plane.shape)):
        yield fft.ifft2(periodic * gain + smooth if index == _LOW_PASS else periodic * gain, overwrite_x=True)


def real_band_deviations(plane: np.ndarray) -> np.ndarray:
    """The standard deviations of the real parts of the 12 oriented `subbands`, by Parseval's theorem."""
    magnitude = np.abs(spectrum_of(plane) - _smooth_spectrum(plane)) / plane.size
    energies = [np.square(magnitude * gain).sum() for gain in steerable_filters(plane.shape)]
    return np.sqrt(np.array(energies[1:_LOW_PASS]) / 2)  # the real part has half of an analytic signal's energy
