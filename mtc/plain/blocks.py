"""Samples of a picture's luma. What holds for a whole picture is measured on these, at a cost that does not grow."""

import numpy as np

from mtc.plain import bands


def sampled(eligible: np.ndarray, most: int) -> np.ndarray:
    """(count, 2): the rows and columns of up to `most` true places, always the same ones."""
    places = np.argwhere(eligible)
    return places[np.sort(np.random.default_rng(0).permutation(len(places))[:most])]


def luma_squares(pixels: np.ndarray, corners: np.ndarray, side: int) -> np.ndarray:
    """(count, side, side), from these top left corners. The picture's edge is repeated."""
    rows, columns = (np.clip(corners[:, axis, None] + np.arange(side), 0, pixels.shape[axis] - 1) for axis in (0, 1))
    flat = pixels.reshape(pixels.shape[0] * pixels.shape[1], -1)
    squares = flat.take(rows[:, :, None] * pixels.shape[1] + columns[:, None], 0)
    return bands.luma_of(np.moveaxis(squares, 3, 0).astype(np.float32, order="C"))
