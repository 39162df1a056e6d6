"""What pointers point into: the base's own detail at smaller scales, and shaped noise, all of even contrast."""

from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import regions
from mtc_bitstream.geometry import BLOCK, count, strips_of
from mtc_bitstream.layer import OFFSET_BITS
from mtc_jit import helper, kernel, noalloc_kernel
from mtc_jit.integers import clamp, i16, i32, u16
from mtc_jit.loops import Cursor, vector_loop
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector

HALVES = (3, 4, 6)  # each source shrinks the base by so many halves
NOISE_SOURCE = len(HALVES)  # the source that is noise
NOISE_SIDE = 192
LATTICE = 4  # pixels between candidates
OFFSETS = 1 << OFFSET_BITS
FADE = 4  # a block fades out over this many pixels on each side of its border
SPAN = LATTICE * (OFFSETS - 1) + 2 * FADE  # what a window of candidates adds to a block's side
UNIT = 64  # the mean magnitude of strong detail
MOST_DETAIL = 255
FAINT = 24  # sixteenths of a level: detail this weak is raised to only half of the unit
SOURCE_PIXELS_A_THREAD, LUMA_PIXELS_A_THREAD = 1 << 17, 1 << 21  # less is done sooner than a thread is started

SHRUNK, SMOOTH, DETAIL, LOCAL_CONTRAST = range(regions.SPARES, regions.SPARES + 4)
_SOFTEN = np.array(regions.chain(SHRUNK, None, SMOOTH))
_SPREAD = np.array(regions.chain(LOCAL_CONTRAST, None, None, LOCAL_CONTRAST))
_REDDEN = np.array(regions.chain(SMOOTH, SHRUNK))


class Sources(NamedTuple):
    atlas: np.ndarray  # int16: the sources, one below another
    places: np.ndarray  # for each, its top row, height, width and halves


def lay_out(height: int, width: int) -> np.ndarray:
    """The sources' places, for a picture of that size."""
    heights, widths = (
        [*(LATTICE * count(max(2 * side // halves, BLOCK + SPAN), LATTICE) for halves in HALVES), NOISE_SIDE]
        for side in (height, width)
    )
    return np.array(list(zip(accumulate(heights, initial=0), heights, widths, (*HALVES, 0), strict=False)))


def make_sources(
    luma: np.ndarray, pool: ThreadPool, look: Callable[[int, regions.Region], None] | None = None
) -> Sources:
    """`look` is shown each source's regions, whose plane `DETAIL` is not yet evened out."""
    places, buffers = lay_out(*luma.shape), regions.RegionBuffers(LOCAL_CONTRAST + 1)
    shapes = places[:, 1:3].tolist()
    atlas = np.zeros((sum(rows for rows, _ in shapes), max(columns for _, columns in shapes)), np.int16)

    def make(part: tuple[int, regions.Area]) -> None:
        source, area = part
        region = buffers.region(area)
        planes = region.planes
        if source == NOISE_SOURCE:
            regions.draw_noise(area, planes[SMOOTH:], 0)
            planes[SMOOTH] *= 8
            regions.blur(planes, region.stride, _REDDEN)
        else:
            _shrink(luma, HALVES[source], area, planes[SHRUNK])
        _even_out(planes, area, _SOFTEN, _SPREAD, atlas[places[source, 0] :])
        if look:
            look(source, region)

    parts = [(source, area) for source, shape in enumerate(shapes) for area in regions.areas_of(*shape)]
    regions.at_most(pool, luma.size // SOURCE_PIXELS_A_THREAD).each(make, parts)
    return Sources(atlas, places)


def luma_of(colour: np.ndarray, pool: ThreadPool) -> np.ndarray:
    if colour.ndim == 2:
        return colour
    luma = np.empty(colour.shape[:2], np.uint8)

    def convert(rows: range) -> None:
        _to_luma(colour[rows.start : rows.stop].reshape(-1), luma[rows.start : rows.stop].reshape(-1))

    regions.at_most(pool, luma.size // LUMA_PIXELS_A_THREAD).each(convert, strips_of(len(colour), colour.shape[1]))
    luma.flags.writeable = False  # as a grey base is, so that kernels are compiled for one kind
    return luma


@helper
def window(places: np.ndarray, source: int, top: int, left: int, side: int) -> tuple[int, int]:
    """The atlas's row and column of the first candidate for a block. The others lie on the lattice from there."""
    start, height, width, halves = places[source, 0], places[source, 1], places[source, 2], places[source, 3]
    if source == NOISE_SOURCE:
        bits, room = regions.scramble(top, left), (NOISE_SIDE - BLOCK - SPAN) // LATTICE
        y, x = (bits & 0xFFFF) % room, (bits >> 16) % room
    else:
        y = clamp(((2 * top + side) // halves - (side + SPAN) // 2) // LATTICE, 0, (height - side - SPAN) // LATTICE)
        x = clamp(((2 * left + side) // halves - (side + SPAN) // 2) // LATTICE, 0, (width - side - SPAN) // LATTICE)
    return start + LATTICE * y + FADE, LATTICE * x + FADE


@noalloc_kernel
def _to_luma(colour: np.ndarray, luma: np.ndarray) -> None:
    for at in range(len(luma)):
        red, green, blue = colour[3 * at], colour[3 * at + 1], colour[3 * at + 2]
        luma[at] = u16(regions.weigh(regions.Y_WEIGHTS, red, green, blue) + 128) >> 8


@kernel
def _shrink(luma: np.ndarray, halves: int, area: regions.Area, plane: np.ndarray) -> None:
    """Each pixel is the mean of a square of `halves` half-pixels a side."""
    stride = area.width + 2 * regions.HALO
    first = halves * (area.left - regions.HALO) // 2
    sums = np.empty(halves * stride // 2 + 3, np.int16)
    skipped = max(-first, 0)
    start = min(first + skipped, luma.shape[1] - 1)
    length = min(luma.shape[1] - start, len(sums) - skipped)
    scale = (1 << 20) // halves**2
    for line in range(area.height + 2 * regions.HALO):
        y, inner, row = area.top - regions.HALO + line, sums[skipped:], plane[line * stride :]
        top, (a, b, c) = halves * y // 2, _taps(halves, y)
        upper, middle = luma[clamp(top, 0, len(luma) - 1), start:], luma[clamp(top + 1, 0, len(luma) - 1), start:]
        lower = luma[clamp(top + 2, 0, len(luma) - 1), start:]
        for x in range(length):
            inner[x] = i16(a) * upper[x] + i16(b) * middle[x] + i16(c) * lower[x]
        regions.repeat_ends(sums, skipped, skipped + length)
        if halves == 3:  # each case has its own loop, because only constant strides vectorise
            for x in range(stride // 2):
                row[2 * x] = i32(i16(2 * sums[3 * x] + sums[3 * x + 1]) * scale) >> 16
                row[2 * x + 1] = i32(i16(sums[3 * x + 1] + 2 * sums[3 * x + 2]) * scale) >> 16
        elif halves == 4:
            for x in range(stride):
                row[x] = 2 * (sums[2 * x] + sums[2 * x + 1])
        else:
            for x in range(stride):
                row[x] = i32(i16(2 * (sums[3 * x] + sums[3 * x + 1] + sums[3 * x + 2])) * scale) >> 16


@helper
def _taps(halves: int, index: int) -> tuple[int, int, int]:
    """How many halves of three pixels in a row fall within the shrunk pixel at that index."""
    odd = halves & index & 1
    return 2 - odd, min(halves - 2 + odd, 2), max(halves - 4, 0)


@vector_loop
def _take_detail(s: Cursor) -> None:
    s[DETAIL] = s[SHRUNK] - s[SMOOTH]
    s[LOCAL_CONTRAST] = abs(s[DETAIL])


@vector_loop
def _divide(s: Cursor) -> list[Vector]:
    return [s[DETAIL].ratio(UNIT, s[LOCAL_CONTRAST] + FAINT).narrow().within(MOST_DETAIL)]


@noalloc_kernel
def _even_out(
    planes: np.ndarray, area: regions.Area, smooth: np.ndarray, spread: np.ndarray, source: np.ndarray
) -> None:
    """Put in the source the shrunk picture's detail, over its local contrast."""
    stride, values = area.width + 2 * regions.HALO, planes[0]
    regions.blur(planes, stride, smooth)
    _take_detail(planes, (0, 0), 0, planes.shape[1], planes, 0, planes)
    regions.blur(planes, stride, spread)
    for line in range(area.height):
        _divide(planes, (0, 0), (regions.HALO + line) * stride + regions.HALO, area.width, values, 0, planes)
        row = source[area.top + line, area.left :]
        for x in range(area.width):
            row[x] = values[x]
