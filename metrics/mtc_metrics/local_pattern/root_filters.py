"""The edge and bar filters of the Root Filter Set, as LEBC and RI-SCD use them (thesis 2.1.8 and 4.2).

Each is a derivative across a Gaussian three times as long as it is wide, on 49x49 pixels, with zero mean and a
unit sum of magnitudes. The picture is reflected at its borders.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from mtc_metrics.subband.spectra import filter_bank, filtered

ROOT_WIDTHS = (1, 2, 4)
ELONGATION = 3
ROOT_ORIENTATIONS = 8
ROOT_REACH = 24


def root_filter(width: float, angle: float) -> np.ndarray:
    """The edge filter as the real part, and the bar filter as the imaginary part."""
    y, x = np.mgrid[-ROOT_REACH : ROOT_REACH + 1, -ROOT_REACH : ROOT_REACH + 1] / width
    across, along = x * np.cos(angle) + y * np.sin(angle), y * np.cos(angle) - x * np.sin(angle)
    gaussian = np.exp(-0.5 * (across**2 + (along / ELONGATION) ** 2))
    edge, bar = (taps - taps.mean() for taps in (-across * gaussian, (across**2 - 1) * gaussian))
    return edge / np.abs(edge).sum() + 1j * bar / np.abs(bar).sum()


@filter_bank
def _spectra(shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    for width in ROOT_WIDTHS:
        for orientation in range(ROOT_ORIENTATIONS):
            yield fft.fft2(root_filter(width, np.pi * orientation / ROOT_ORIENTATIONS).astype(np.complex64), shape)


def standardised(plane: np.ndarray) -> np.ndarray:
    """With zero mean and, unless it is flat, unit variance."""
    centred = plane - plane.mean(dtype=np.float64)
    return centred / (centred.std() or 1.0)


def root_responses(plane: np.ndarray) -> Iterator[np.ndarray]:
    """Edge and bar responses as [2, y, x], for each orientation of the finest scale, then of the next."""
    height, width = plane.shape
    margins = [(ROOT_REACH, fft.next_fast_len(length + 2 * ROOT_REACH) - length - ROOT_REACH) for length in plane.shape]
    padded = np.pad(plane, margins, mode="symmetric")
    for response in filtered(padded, _spectra(padded.shape)):
        inside = response[2 * ROOT_REACH : 2 * ROOT_REACH + height, 2 * ROOT_REACH : 2 * ROOT_REACH + width]
        yield np.array([inside.real, inside.imag])
