"""Cuts a picture into the windows of a local metric."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# The texture and colour metrics share one grid, so that their maps can be added.
TEXTURE_WINDOW = 16
TEXTURE_STEP = 8


def cut(plane: np.ndarray, side: int, step: int) -> np.ndarray:
    """A copy of each window, as [window row, window column, y, x].

    The last window of a row or column is moved back to end at the border, so that every pixel is in a whole window.
    Windows shrink to fit a small picture.
    """
    shape = [min(side, length) for length in plane.shape]
    starts = [[*range(0, length - size, step), length - size] for length, size in zip(plane.shape, shape, strict=True)]
    return np.ascontiguousarray(sliding_window_view(plane, tuple(shape))[np.ix_(*starts)])


def texture_windows(plane: np.ndarray) -> np.ndarray:
    """The windows of local STSIM and of colour composition."""
    return cut(plane, TEXTURE_WINDOW, TEXTURE_STEP)
