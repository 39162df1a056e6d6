"""The layer's filters that are not linear. Each fills planes of a sheet from others."""

import numpy as np

from mtc.layered import planes as p
from mtc.layered.narrow import high
from mtc.layered.sheets import LEVEL, divide
from mtc.stages.limits import clamp
from mtc_bitstream.jit import bare_kernel, i16

DARK = 16 * LEVEL  # keeps the shading of black finite


@bare_kernel
def crisp(planes: np.ndarray, rows: np.ndarray) -> None:
    """A band of the base, amplified, and then limited to the grain's strength."""
    limit = planes[p.GRAIN]
    for row in range(len(rows)):
        out, first, second, gain = planes[rows[row, 0]], planes[rows[row, 1]], planes[rows[row, 2]], i16(rows[row, 3])
        for at in range(len(out)):
            out[at] = min(max(i16(gain * (first[at] - second[at])), i16(-limit[at])), limit[at])


@bare_kernel
def shock(planes: np.ndarray, stride: int, rows: np.ndarray) -> None:
    """The base sharpened hard, but kept within the range of the pixel and its four neighbours at some spacing."""
    for row in range(len(rows)):
        spacing = rows[row, 3]
        start = spacing * stride
        out, sharp, smooth = planes[rows[row, 0], start:], planes[rows[row, 1], start:], planes[rows[row, 2], start:]
        above, centre, below = planes[p.Y], planes[p.Y, start:], planes[p.Y, 2 * start :]
        before, after = planes[p.Y, start - spacing :], planes[p.Y, start + spacing :]
        for at in range(len(below)):
            least = min(min(min(above[at], below[at]), min(before[at], after[at])), centre[at])
            most = max(max(max(above[at], below[at]), max(before[at], after[at])), centre[at])
            out[at] = min(max(i16(3 * sharp[at] - 2 * smooth[at]), least), most)


@bare_kernel
def steer(planes: np.ndarray, stride: int, rows: np.ndarray) -> None:
    """A plane's curvature along the base's edges, less that across them."""
    for row in range(len(rows)):
        plane, across, down = planes[rows[row, 1]], rows[row, 2], rows[row, 2] * stride
        start = across + down
        out, upright, slanted = planes[rows[row, 0], start:], planes[p.UPRIGHT, start:], planes[p.SLANTED, start:]
        north, west, east, south = plane[across:], plane[down:], plane[start + across :], plane[start + down :]
        north_east, south_west, south_east = plane[2 * across :], plane[2 * down :], plane[2 * start :]
        for at in range(len(south_east)):
            straight = i16(north[at] + south[at] - west[at] - east[at])
            diagonal = i16(north_east[at] + south_west[at] - plane[at] - south_east[at])
            out[at] = high(64 * upright[at], 2 * straight) + high(64 * slanted[at], diagonal)


@bare_kernel
def shade(planes: np.ndarray, chroma: int, result: int) -> None:
    """Light and shadow scale a colour, so chroma changes with luma in the ratio of the two."""
    colour, luma, present, out = planes[chroma], planes[p.Y3], planes[p.PRESENT], planes[result]
    for at in range(len(out)):
        ratio = clamp(divide(p.FULL * colour[at], i16(luma[at] + DARK)), -p.MOST_FACTOR, p.MOST_FACTOR)
        out[at] = high(16 * ratio, 16 * present[at])
