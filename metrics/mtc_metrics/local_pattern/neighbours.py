"""Counting kernels that compare each pixel of a padded picture with its neighbours: LRI-A, LBP and SCD_EST.

As in thesis 3.1.4, each pair of pixels is subtracted once. The difference serves the contrast estimate and the
indices of both pixels. A pair that leaves the picture is no edge and has no difference.
"""

import math

import numpy as np

from mtc_jit import helper
from mtc_jit.vectors import INT16_LANES, int16s, int32s, load, pair_products, store, total
from mtc_metrics.local_pattern.padding import (
    BELOW_ANY_DIFFERENCE,
    COLUMN_STEPS,
    DIRECTIONS,
    MARGIN_LEVEL,
    ROW_STEPS,
    Layout,
)

SIZE_LIMIT = 4  # the papers' K, for which `count_runs` is unrolled
LRI_BINS = 2 * SIZE_LIMIT + 1
LBP_BINS = DIRECTIONS + 2
NON_UNIFORM = LBP_BINS - 1
FORWARD = np.array([0, 5, 6, 7])  # the directions that lead to later pixels
DIFFERENCE_IMAGES = SIZE_LIMIT * len(FORWARD)

# An edge is marked in a lane's low byte if it rises and in its high byte if it falls, so one addition counts both.
_RISING, _FALLING = 0x001, 0x100
_BYTE = 0xFF
_CHUNK = _BYTE * INT16_LANES  # pixels that such bytes can count. Their squared differences also fit 31 bits


@helper
def mean_and_deviation(levels: np.ndarray, layout: Layout) -> tuple[float, float]:
    """Of the pixels themselves."""
    summed = squares = 0
    for first in range(layout.start, layout.stop, _CHUNK):
        lane_sums = lane_squares = int32s(0)
        for at in range(first, min(first + _CHUNK, layout.stop), INT16_LANES):
            pixels = load(levels, at)
            pixels = pixels & (pixels > int16s(MARGIN_LEVEL))
            lane_sums = lane_sums + pair_products(pixels, int16s(1))
            lane_squares = lane_squares + pair_products(pixels, pixels)
        summed += total(lane_sums)
        squares += total(lane_squares)
    count = layout.height * layout.width
    mean = summed / count
    return mean, math.sqrt(abs(squares / count - mean * mean))


@helper
def find_edges(
    levels: np.ndarray, layout: Layout, direction: int, threshold: int, edges: np.ndarray, deviations: np.ndarray
) -> None:
    """For each distance in a forward direction, mark a plane of `edges` and give the differences' deviation."""
    rows, columns = ROW_STEPS[direction], COLUMN_STEPS[direction]
    for index in range(SIZE_LIMIT):
        distance, plane = index + 1, index * layout.size
        step = distance * (rows * layout.stride + columns)
        for at in range(0, layout.start, INT16_LANES):
            store(edges, plane + at, int16s(0))
        summed = squares = 0
        for first in range(layout.start, layout.stop, _CHUNK):
            lane_sums = lane_squares = int32s(0)
            for at in range(first, min(first + _CHUNK, layout.stop), INT16_LANES):
                centre = load(levels, at)
                difference = load(levels, at + step) - centre
                difference = difference & (difference > int16s(BELOW_ANY_DIFFERENCE)) & (centre > int16s(MARGIN_LEVEL))
                rising, falling = difference > int16s(threshold - 1), int16s(1 - threshold) > difference
                store(edges, plane + at, (rising & int16s(_RISING)) | (falling & int16s(_FALLING)))
                lane_sums = lane_sums + pair_products(difference, int16s(1))
                lane_squares = lane_squares + pair_products(difference, difference)
            summed += total(lane_sums)
            squares += total(lane_squares)
        count = max(max(layout.height - distance * rows, 0) * (layout.width - distance * abs(columns)), 1)
        mean = summed / count
        deviations[index] = math.sqrt(abs(squares / count - mean * mean))


@helper
def count_runs(edges: np.ndarray, layout: Layout, forward: int, counts: np.ndarray) -> None:
    """Write the histograms of LRI-A indices -K..K for a forward direction and its opposite, from the edges."""
    for backward in range(2):
        # Looking back, a pixel meets the marks of earlier pixels, and what rose for them falls for it.
        lag = backward * (ROW_STEPS[forward] * layout.stride + COLUMN_STEPS[forward])
        sign, apart = 1 - 2 * backward, layout.size - lag
        zero = ((forward + backward * DIRECTIONS // 2) % DIRECTIONS) * LRI_BINS + SIZE_LIMIT
        for index in range(-SIZE_LIMIT, SIZE_LIMIT + 1):
            counts[zero + index] = 0
        counts[zero] = layout.height * layout.width
        for first in range(layout.start - lag, layout.stop - lag, _CHUNK):
            one = two = three = four = int16s(0)  # runs at least so long
            for at in range(first, min(first + _CHUNK, layout.stop - lag), INT16_LANES):
                run = load(edges, at)
                one = one + run
                run = run & load(edges, at + apart)
                two = two + run
                run = run & load(edges, at + 2 * apart)
                three = three + run
                four = four + (run & load(edges, at + 3 * apart))
            index = zero
            for exactly in (one - two, two - three, three - four, four):
                index += sign
                rising, falling = total(exactly & int16s(_BYTE)), total(exactly >> int16s(8) & int16s(_BYTE))
                counts[index] += rising
                counts[2 * zero - index] += falling
                counts[zero] -= rising + falling


@helper
def count_square_lbp(levels: np.ndarray, layout: Layout, codes: np.ndarray, counts: np.ndarray) -> None:
    """Write the uniform rotation-invariant LBP of the eight adjacent pixels (-1 on the border), and its histogram."""
    stride = layout.stride
    for at in range(layout.start, layout.stop, INT16_LANES):
        centre, last = load(levels, at), load(levels, at + stride + 1)
        previous = centre > last
        ones, transitions = int16s(DIRECTIONS), int16s(0)
        for direction in range(DIRECTIONS):
            darker = centre > load(levels, at + ROW_STEPS[direction] * stride + COLUMN_STEPS[direction])
            ones, transitions, previous = ones + darker, transitions - (darker ^ previous), darker
        code = ones + ((int16s(NON_UNIFORM) - ones) & (transitions > int16s(2)))
        store(codes, at, code | (int16s(BELOW_ANY_DIFFERENCE) > last + load(levels, at - stride - 1)))
    for code in range(0, LBP_BINS, 2):
        counts[code] = counts[code + 1] = 0
        for first in range(layout.start, layout.stop, _CHUNK):
            even = odd = int16s(0)
            for at in range(first, min(first + _CHUNK, layout.stop), INT16_LANES):
                found = load(codes, at)
                even, odd = even - (found == int16s(code)), odd - (found == int16s(code + 1))
            counts[code] += total(even)
            counts[code + 1] += total(odd)
