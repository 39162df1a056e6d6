"""Counting kernels that compare each pixel with its neighbours: LRI, LBP and the pixel-difference images.

A picture is laid out flat with a margin, so that a neighbour is a fixed offset away and one loop covers every row.
There are two copies. The margin is far darker than any pixel in one and far brighter in the other, so no
comparison that involves it finds an edge. Pixels are int16, within -255..255.
"""

from typing import NamedTuple

import numpy as np

from mtc_metrics.jit import helper
from mtc_metrics.lanes import INT16_LANES, int16s, int32s, load, pair_products, store, total

SIZE_LIMIT = 4  # the papers' K; the loops below are unrolled for it
DIRECTIONS = 8
# Counterclockwise from the right, as (rows, columns).
STEPS = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))
LRI_BINS = 2 * SIZE_LIMIT + 1
LBP_BINS = DIRECTIONS + 2
NON_UNIFORM = LBP_BINS - 1
DIFFERENCE_IMAGES = SIZE_LIMIT * DIRECTIONS // 2

_MARGIN_LEVEL = 8192
_LARGEST_DIFFERENCE = 510
_CHUNK = 4096  # pixels between flushes of the lanes: their squared differences still fit 31 bits


class Padded(NamedTuple):
    """A picture with both margins. Its pixels lie between `start` and `stop`, rows `stride` apart."""

    dark: np.ndarray
    bright: np.ndarray
    stride: int
    start: int
    stop: int
    height: int
    width: int


@helper
def pad(pixels: np.ndarray) -> Padded:
    """Lay out a C-contiguous picture."""
    height, width = pixels.shape
    stride = width + SIZE_LIMIT
    start = SIZE_LIMIT * (stride + 1)
    stop = start + height * stride
    size = stop + start + 2 * INT16_LANES
    dark, bright = np.empty(size, np.int16), np.empty(size, np.int16)
    for at in range(0, size - INT16_LANES, INT16_LANES):
        store(dark, at, int16s(-_MARGIN_LEVEL))
        store(bright, at, int16s(_MARGIN_LEVEL))
    whole = width - width % INT16_LANES
    for row in range(height):
        at = start + row * stride
        for column in range(0, whole, INT16_LANES):
            levels = load(pixels, row * width + column)
            store(dark, at + column, levels)
            store(bright, at + column, levels)
        for column in range(whole, width):
            dark[at + column] = bright[at + column] = pixels[row, column]
    return Padded(dark, bright, stride, start, stop, height, width)


@helper
def _offset(picture: Padded, direction: int) -> int:
    rows, columns = STEPS[direction]
    return rows * picture.stride + columns


@helper
def _deviation(count: int, summed: int, squares: int) -> float:
    return np.sqrt(max(squares / count - (summed / count) ** 2, 0.0)) if count else 0.0


@helper
def mean_and_deviation(picture: Padded) -> tuple[float, float]:
    """Of the pixels themselves."""
    summed = squares = 0
    for first in range(picture.start, picture.stop, _CHUNK):
        lane_sums = lane_squares = int32s(0)
        for at in range(first, min(first + _CHUNK, picture.stop), INT16_LANES):
            levels = load(picture.dark, at)
            levels = levels & (levels > int16s(-_MARGIN_LEVEL))
            lane_sums = lane_sums + pair_products(levels, int16s(1))
            lane_squares = lane_squares + pair_products(levels, levels)
        summed += total(lane_sums)
        squares += total(lane_squares)
    count = picture.height * picture.width
    return summed / count, _deviation(count, summed, squares)


@helper
def count_lri_a(picture: Padded, threshold: int, counts: np.ndarray) -> None:
    """Add the LRI-A indices -K..K of each direction to zeroed `counts`. A run ends at the picture's border."""
    dark, bright, slack = picture.dark, picture.bright, int16s(threshold - 1)
    for direction in range(DIRECTIONS):
        step, zero = _offset(picture, direction), direction * LRI_BINS + SIZE_LIMIT
        counts[zero] = picture.height * picture.width
        for first in range(picture.start, picture.stop, _CHUNK):
            # Runs of at least 1, 2, 3 and 4 brighter or darker pixels.
            up1 = up2 = up3 = up4 = down1 = down2 = down3 = down4 = int16s(0)
            for at in range(first, min(first + _CHUNK, picture.stop), INT16_LANES):
                ceiling, floor = load(bright, at) + slack, load(dark, at) - slack
                up, down = load(dark, at + step) > ceiling, floor > load(bright, at + step)
                up1, down1 = up1 - up, down1 - down
                up, down = up & (load(dark, at + 2 * step) > ceiling), down & (floor > load(bright, at + 2 * step))
                up2, down2 = up2 - up, down2 - down
                up, down = up & (load(dark, at + 3 * step) > ceiling), down & (floor > load(bright, at + 3 * step))
                up3, down3 = up3 - up, down3 - down
                up, down = up & (load(dark, at + 4 * step) > ceiling), down & (floor > load(bright, at + 4 * step))
                up4, down4 = up4 - up, down4 - down
            counts[zero] -= total(up1 + down1)
            counts[zero + 1] += total(up1 - up2)
            counts[zero + 2] += total(up2 - up3)
            counts[zero + 3] += total(up3 - up4)
            counts[zero + 4] += total(up4)
            counts[zero - 1] += total(down1 - down2)
            counts[zero - 2] += total(down2 - down3)
            counts[zero - 3] += total(down3 - down4)
            counts[zero - 4] += total(down4)


@helper
def square_lbp_codes(picture: Padded) -> np.ndarray:
    """Uniform rotation-invariant LBP of the eight adjacent pixels, laid out like `picture`; -1 on the border."""
    levels, stride = picture.dark, picture.stride
    codes = np.empty(len(levels), np.int16)
    for at in range(picture.start, picture.stop, INT16_LANES):
        centre = load(levels, at)
        previous = centre > load(levels, at + stride + 1)
        ones, transitions = int16s(DIRECTIONS), int16s(0)
        for direction in range(DIRECTIONS):
            darker = centre > load(levels, at + _offset(picture, direction))
            ones, transitions, previous = ones + darker, transitions - (darker ^ previous), darker
        code = ones + ((int16s(NON_UNIFORM) - ones) & (transitions > int16s(2)))
        corners = load(levels, at - stride - 1) + load(levels, at + stride + 1)
        store(codes, at, code | (int16s(-_LARGEST_DIFFERENCE) > corners))
    return codes


@helper
def count_square_lbp(picture: Padded, counts: np.ndarray) -> None:
    """Add the LBP code of each pixel that has eight neighbours to `counts`."""
    codes = square_lbp_codes(picture)
    for first in range(picture.start, picture.stop, _CHUNK):
        for code in range(0, LBP_BINS, 2):
            even = odd = int16s(0)
            for at in range(first, min(first + _CHUNK, picture.stop), INT16_LANES):
                found = load(codes, at)
                even, odd = even - (found == int16s(code)), odd - (found == int16s(code + 1))
            counts[code] += total(even)
            counts[code + 1] += total(odd)


@helper
def difference_deviations(picture: Padded, deviations: np.ndarray) -> None:
    """The standard deviation of each pixel-difference image (thesis 3.1.4), by direction and then by distance."""
    for image in range(DIFFERENCE_IMAGES):
        direction, distance = image // SIZE_LIMIT, image % SIZE_LIMIT + 1
        step = distance * _offset(picture, direction)
        summed = squares = 0
        for first in range(picture.start, picture.stop, _CHUNK):
            lane_sums = lane_squares = int32s(0)
            for at in range(first, min(first + _CHUNK, picture.stop), INT16_LANES):
                difference = load(picture.dark, at + step) - load(picture.bright, at)
                difference = difference & (difference > int16s(-_LARGEST_DIFFERENCE - 1))
                lane_sums = lane_sums + pair_products(difference, int16s(1))
                lane_squares = lane_squares + pair_products(difference, difference)
            summed += total(lane_sums)
            squares += total(lane_squares)
        rows, columns = STEPS[direction]
        count = max(picture.height - distance * abs(rows), 0) * max(picture.width - distance * abs(columns), 0)
        deviations[image] = _deviation(count, summed, squares)
