"""Filtering by multiplication in the frequency domain, which treats the picture as periodic."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, wraps

import numpy as np

_CACHED_PIXELS = 512 * 512
_CACHED_SHAPES = 2


def polar_frequencies(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """Each FFT bin's radius in cycles a pixel, and its angle from the x axis towards the y axis (down)."""
    vertical, horizontal = np.fft.fftfreq(shape[0])[:, None], np.fft.fftfreq(shape[1])[None, :]
    return np.hypot(vertical, horizontal), np.arctan2(vertical, horizontal)


def filter_bank(design: Callable[..., Iterator[np.ndarray]]) -> Callable[..., Iterable[np.ndarray]]:
    """Remember the filters that `design(shape, ...)` yields for a small shape. Large ones are made one at a time."""

    @lru_cache(_CACHED_SHAPES)
    def remembered(*arguments: object) -> tuple[np.ndarray, ...]:
        return tuple(design(*arguments))

    @wraps(design)
    def filters(shape: tuple[int, ...], *options: object) -> Iterable[np.ndarray]:
        return (remembered if math.prod(shape) <= _CACHED_PIXELS else design)(shape, *options)

    return filters


def spectrum_of(plane: np.ndarray) -> np.ndarray:
    """The complex64 DFT. The mean is set aside meanwhile, so that its rounding stays out of the other bins."""
    from scipy import fft  # not at the top: the codec's kernels need only this module's filters

    mean = plane.mean(dtype=np.float64)
    spectrum = fft.fft2((plane - mean).astype(np.float32))
    spectrum[0, 0] = mean * plane.size
    return spectrum


def filtered(plane: np.ndarray, filters: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """The complex64 output of each filter in turn, at the picture's size."""
    from scipy import fft

    spectrum = spectrum_of(plane)
    return (fft.ifft2(spectrum * gain, overwrite_x=True) for gain in filters)
