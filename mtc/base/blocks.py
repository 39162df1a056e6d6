"""Cuts luma and chroma out of a picture. What holds for all of it is measured on samples, at a cost that is bounded."""

import numpy as np

from mtc.base import bands
from mtc_bitstream.geometry import TILE
from mtc_jit import noalloc_kernel
from mtc_jit.integers import clamp, i32, u64


def sampled(eligible: np.ndarray, most: int) -> np.ndarray:
    """(count, 2): the rows and columns of up to `most` true places, always the same ones."""
    places = np.argwhere(eligible)
    return places[np.sort(np.random.default_rng(0).permutation(len(places))[:most])]


def luma_squares(pixels: np.ndarray, corners: np.ndarray, side: int) -> np.ndarray:
    """(count, side, side), from these top left corners. The picture's edge is repeated."""
    return _luma_boxes(pixels, corners, side, side)


def luma_region(pixels: np.ndarray, region: bands.Region, margin: int) -> np.ndarray:
    corner = np.array([[span.start * TILE - margin for span in region]])
    return _luma_boxes(pixels, corner, *(len(span) * TILE + 2 * margin for span in region))[0]


def chroma_region(pixels: np.ndarray, region: bands.Region) -> np.ndarray:
    """Cb and Cr at half size, with the bands' margin. They are zeros for grey."""
    planes = np.zeros((2, *(len(span) * TILE // 2 + 2 * bands.MARGIN for span in region)), np.float32)
    if pixels.ndim == 3:
        top, left = (span.start * TILE - 2 * bands.MARGIN for span in region)
        _fill_halved(rows_of(pixels), top, left, bands.TO_YCBCR[1:] / 4, planes)
    return planes


def rows_of(pixels: np.ndarray) -> np.ndarray:
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1)
    rows.flags.writeable = False  # always, or the kernels would be compiled for both kinds
    return rows


def _luma_boxes(pixels: np.ndarray, corners: np.ndarray, height: int, width: int) -> np.ndarray:
    boxes = np.empty((len(corners), height, width), np.float32)
    _fill_boxes(rows_of(pixels), pixels.shape[1], np.ascontiguousarray(corners), bands.TO_YCBCR[0], boxes)
    return boxes


@noalloc_kernel
def _fill_boxes(rows: np.ndarray, width: int, corners: np.ndarray, weights: np.ndarray, boxes: np.ndarray) -> None:
    channels, red, green, blue = rows.shape[1] // width, weights[0], weights[1], weights[2]
    for index in range(len(corners)):
        top, left = corners[index, 0], corners[index, 1]
        first = clamp(-left, 0, boxes.shape[2] - 1)
        count = clamp(width - left - first, 1, boxes.shape[2] - first)
        for y in range(boxes.shape[1]):
            source = rows[clamp(top + y, 0, len(rows) - 1), channels * clamp(left, 0, width - 1) :]
            row = boxes[index, y, first:]
            if channels == 1:
                for x in range(count):
                    row[x] = source[x]
            else:
                for x in range(count):
                    row[x] = red * source[u64(3 * x)] + green * source[u64(3 * x + 1)] + blue * source[u64(3 * x + 2)]
            for x in range(first):
                boxes[index, y, x] = row[0]
            for x in range(count, len(row)):
                row[u64(x)] = row[count - 1]


@noalloc_kernel
def _fill_halved(rows: np.ndarray, top: int, left: int, weights: np.ndarray, planes: np.ndarray) -> None:
    lowest, last = len(rows) - 1, rows.shape[1] // 3 - 1
    for y in range(planes.shape[1]):
        upper, lower = rows[clamp(top + 2 * y, 0, lowest)], rows[clamp(top + 2 * y + 1, 0, lowest)]
        for x in range(planes.shape[2]):
            first, second = 3 * clamp(left + 2 * x, 0, last), 3 * clamp(left + 2 * x + 1, 0, last)
            cb = cr = np.float32(0)
            for channel in range(3):
                one, other = u64(first + channel), u64(second + channel)
                total = np.float32(i32(upper[one] + upper[other] + lower[one] + lower[other]))
                cb, cr = cb + weights[0, channel] * total, cr + weights[1, channel] * total
            planes[0, y, x], planes[1, y, x] = cb, cr
