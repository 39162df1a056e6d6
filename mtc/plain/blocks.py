"""Samples of a picture's luma. What holds for a whole picture is measured on these, at a cost that does not grow."""

import numpy as np

from mtc.plain import bands
from mtc_bitstream.geometry import TILE
from mtc_jit import kernel
from mtc_jit.integers import u64


def sampled(eligible: np.ndarray, most: int) -> np.ndarray:
    """(count, 2): the rows and columns of up to `most` true places, always the same ones."""
    places = np.argwhere(eligible)
    return places[np.sort(np.random.default_rng(0).permutation(len(places))[:most])]


def luma_squares(pixels: np.ndarray, corners: np.ndarray, side: int) -> np.ndarray:
    """(count, side, side), from these top left corners. The picture's edge is repeated."""
    return _luma_boxes(pixels, corners, side, side)


def luma_window(pixels: np.ndarray, window: bands.Window, margin: int) -> np.ndarray:
    corner = np.array([[span.start * TILE - margin for span in window]])
    return _luma_boxes(pixels, corner, *(len(span) * TILE + 2 * margin for span in window))[0]


def _luma_boxes(pixels: np.ndarray, corners: np.ndarray, height: int, width: int) -> np.ndarray:
    samples = np.ascontiguousarray(pixels).reshape(*pixels.shape[:2], -1)
    samples.flags.writeable = False  # always, or the kernel would be compiled for both kinds
    boxes = np.empty((len(corners), height, width), np.float32)
    _fill_boxes(samples, np.ascontiguousarray(corners), bands.TO_YCBCR[0], boxes)
    return boxes


@kernel
def _fill_boxes(pixels: np.ndarray, corners: np.ndarray, weights: np.ndarray, boxes: np.ndarray) -> None:
    height, width, channels = pixels.shape
    red, green, blue = weights[0], weights[1], weights[2]
    for index in range(len(corners)):
        top, left = corners[index, 0], corners[index, 1]
        for y in range(boxes.shape[1]):
            source, row = pixels[min(max(top + y, 0), height - 1)], boxes[index, y]
            for x in range(len(row)):
                at = u64(min(max(left + x, 0), width - 1))
                if channels == 1:
                    row[x] = source[at, 0]
                else:
                    row[x] = red * source[at, 0] + green * source[at, 1] + blue * source[at, 2]
