"""The bilevel metrics' windows: 32x32 and side by side (thesis 8.4)."""

import numpy as np
from scipy import ndimage

from mtc_metrics.pictures import bilevel
from mtc_metrics.windows import cut

BILEVEL_WINDOW = 32


def bilevel_windows(pixels: np.ndarray) -> np.ndarray:
    """Booleans as [window row, window column, y, x]."""
    return cut(bilevel(pixels), BILEVEL_WINDOW, BILEVEL_WINDOW)


def count(windows: np.ndarray) -> np.ndarray:
    """The true pixels of each window."""
    return windows.sum(axis=(2, 3))


def foregrounds(original: np.ndarray, distorted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In both, the pixels of the colour that is the minority in the original's window. In a tie that is white."""
    colour = (2 * count(original) <= original[0, 0].size)[:, :, None, None]
    return original == colour, distorted == colour


def dilated(windows: np.ndarray) -> np.ndarray:
    """One step by a 3x3 square, within each window."""
    return ndimage.maximum_filter(windows, size=(1, 1, 3, 3))
