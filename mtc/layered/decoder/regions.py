"""Regions: the pieces, of up to 256x256 pixels, in which the layer's filters work through a picture.

A region is a stack of flat int16 planes, small enough to stay in cache. A shift is then an offset, and a filter one
long loop. What wraps round the ends of rows stays in the halo, so no result depends on where the regions were cut.
Pixels are held in sixteenths of a level.
"""

import threading
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from mtc_bitstream.geometry import BLOCK, count
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import clamp, u64
from mtc_jit.loops import LOOP_LANES, Cursor, vector_loop
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector

HALO = 12
REGION_SIDE = 256
LEVEL = 16
MOST = 2047  # the strongest texture or change
SPARES = 2  # the first planes, which hold the steps between blurs
ROWS_AT_ONCE = 4  # neighbouring rows of a blur share most of their work
Y_WEIGHTS, CB_WEIGHTS, CR_WEIGHTS = (77, 150, 29), (-43, -85, 128), (128, -107, -21)  # of R, G and B, in 256ths
WORD = 0xFFFFFFFF

Sample = TypeVar("Sample", int, Vector)


class Area(NamedTuple):
    top: int
    left: int
    height: int
    width: int


class Region(NamedTuple):
    planes: np.ndarray  # (planes, pixels), halo included; then spare pixels, to whole vectors and one more
    area: Area

    @property
    def stride(self) -> int:
        return self.area.width + 2 * HALO

    def inside(self, plane: int) -> np.ndarray:
        rows = self.planes[plane, HALO * self.stride : (HALO + self.area.height) * self.stride]
        return rows.reshape(-1, self.stride)[:, HALO:-HALO]

    def store(self, plane: int, into: np.ndarray) -> None:
        top, left, height, width = self.area
        into[top : top + height, left : left + width] = self.inside(plane)


def areas_of(height: int, width: int) -> list[Area]:
    """Near-equal areas that start on blocks."""
    down, across = (BLOCK * count(count(side, count(side, REGION_SIDE)), BLOCK) for side in (height, width))
    return [
        Area(top, left, min(down, height - top), min(across, width - left))
        for top in range(0, height, down)
        for left in range(0, width, across)
    ]


class RegionBuffers:
    """Lends each thread the same memory for region after region: fresh pages cost more than the filters do."""

    def __init__(self, planes: int) -> None:
        self._planes, self._own = planes, threading.local()

    def region(self, area: Area) -> Region:
        size = self._planes * LOOP_LANES * (1 + count((area.height + 2 * HALO) * (area.width + 2 * HALO), LOOP_LANES))
        if len(getattr(self._own, "memory", ())) < size:
            memory = np.empty(size + LOOP_LANES, np.int16)
            self._own.memory = memory[-memory.ctypes.data // 2 % LOOP_LANES :]  # each vector in one cache line
        return Region(self._own.memory[:size].reshape(self._planes, -1), area)


def at_most(pool: ThreadPool, threads: int) -> ThreadPool:
    return ThreadPool(clamp(threads, 1, pool.threads))


def each_region(
    pool: ThreadPool,
    shape: tuple[int, ...],
    planes: int,
    work: Callable[[Region], object],
    progress: Progress = unwatched,
) -> None:
    buffers = RegionBuffers(planes)
    pool.each(lambda area: work(buffers.region(area)), areas_of(shape[0], shape[1]), progress, name=work.__code__)


def chain(source: int, *targets: int | None, spacings: tuple[int, ...] = (1, 2, 4)) -> list[tuple[int, int, int]]:
    """Steps for `blur` that take a plane to ever smoother ones. None is not kept. No step may be in place."""
    planes = [step % SPARES if target is None else target for step, target in enumerate(targets)]
    return list(zip((source, *planes), planes, spacings, strict=False))


@vector_loop
def _smooth(s: Cursor) -> list[Vector]:
    def taps(before: Vector, centre: Vector, after: Vector) -> Vector:
        return (before + 2 * centre + after + 2) >> 2

    rows = [taps(*(s.near(0, down, right) for right in (-1, 0, 1))) for down in range(-1, ROWS_AT_ONCE + 1)]
    return [taps(*rows[first : first + 3]) for first in range(ROWS_AT_ONCE)]


@noalloc_kernel
def blur(planes: np.ndarray, stride: int, steps: np.ndarray) -> None:
    """For each step (source, target, spacing): taps of 1, 2, 1 that far apart, along rows and then down columns."""
    for step in range(len(steps)):
        source, target, spacing = steps[step, 0], steps[step, 1], steps[step, 2]
        pitch = spacing * stride
        last = planes.shape[1] - (ROWS_AT_ONCE + 1) * pitch - spacing - LOOP_LANES
        for start in range(pitch + spacing, last + ROWS_AT_ONCE * pitch, ROWS_AT_ONCE * pitch):
            at = min(start, last)
            _smooth(planes[source:], (pitch, spacing), at, pitch, planes[target, at:], pitch, planes)


def as_rows(pixels: np.ndarray) -> tuple[np.ndarray, int]:
    """A grey or RGB picture in the one form that kernels take: read-only rows, and the samples to a pixel."""
    rows = pixels.reshape(len(pixels), -1)
    rows.flags.writeable = False
    return rows, 1 if pixels.ndim == 2 else 3


def load(region: Region, pixels: np.ndarray, first: int) -> None:
    """Put a picture's Y, or its Y, Cb and Cr, in the planes from `first`. Its edges repeat."""
    load_rows(*as_rows(pixels), region.area, region.planes[first:])


@noalloc_kernel
def load_rows(pixels: np.ndarray, depth: int, area: Area, planes: np.ndarray) -> None:
    stride, width = area.width + 2 * HALO, pixels.shape[1] // depth
    first = min(max(area.left - HALO, 0), width - 1)
    length, skipped = min(area.left + area.width + HALO, width) - first, max(HALO - area.left, 0)
    for line in range(area.height + 2 * HALO):
        row, start = pixels[clamp(area.top - HALO + line, 0, len(pixels) - 1), depth * first :], line * stride + skipped
        luma, blue, red = planes[0, start:], planes[depth // 2, start:], planes[depth - 1, start:]
        if depth == 1:
            for x in range(length):
                luma[x] = LEVEL * row[x]
        else:
            for x in range(length):
                luma[x], blue[x], red[x] = row[3 * x], row[3 * x + 1], row[3 * x + 2]  # as yet R, G and B
        for plane in range(depth):
            repeat_ends(planes[plane, line * stride : (line + 1) * stride], skipped, skipped + length)
    if depth == 3:
        _to_ycbcr(planes, (0, 0), 0, planes.shape[1], planes, planes.shape[1], planes)


@vector_loop
def _to_ycbcr(s: Cursor) -> list[Vector]:
    luma, blue, red = (weigh(weights, s[0], s[1], s[2]) for weights in (Y_WEIGHTS, CB_WEIGHTS, CR_WEIGHTS))
    return [unsigned_16th(luma), blue >> 4, red >> 4]


def unsigned_16th(vector: Vector) -> Vector:
    """Of lanes whose top bit is no sign."""
    return vector >> 4 & 0xFFF


@helper
def repeat_ends(row: np.ndarray, start: int, stop: int) -> None:
    """Fill a row outwards from the part that it has."""
    for x in range(start):
        row[u64(x)] = row[u64(start)]
    for x in range(stop, len(row)):
        row[u64(x)] = row[u64(stop - 1)]


@helper
def weigh(weights: tuple[int, int, int], red: Sample, green: Sample, blue: Sample) -> Sample:
    """Y, Cb or Cr, in 256ths of a level."""
    return weights[0] * red + weights[1] * green + weights[2] * blue


@helper
def scramble(y: int, x: int) -> int:
    """32 well-mixed bits for a position."""
    bits = y * 0x9E3779B1 + x * 0x85EBCA6B + 0x27D4EB2F & WORD
    bits = (bits ^ bits >> 15) * 0x2C1B3C6D & WORD
    bits = (bits ^ bits >> 13) * 0x297A2D39 & WORD
    return bits ^ bits >> 16


@noalloc_kernel
def draw_noise(area: Area, planes: np.ndarray, last: int) -> None:
    """White noise within +-255 in three planes: FORMAT.md's `noise(n)`, for 0, 1 and `last`."""
    stride = area.width + 2 * HALO
    for line in range(area.height + 2 * HALO):
        first, second, third = planes[0, line * stride :], planes[1, line * stride :], planes[2, line * stride :]
        for x in range(stride):
            bits = scramble(area.top - HALO + line, area.left - HALO + x)
            first[x] = 2 * (bits & 255) - 255
            second[x] = 2 * (bits >> 8 & 255) - 255
            third[x] = 2 * (bits >> 8 * last & 255) - 255


@vector_loop
def _gradients(s: Cursor) -> list[Vector]:
    across, down, falling, rising = (
        abs(s.near(0, y, x) - s.near(0, -y, -x)) for y, x in ((0, 1), (1, 0), (1, 1), (-1, 1))
    )
    falling, rising = 3 * falling >> 2, 3 * rising >> 2
    return [(across + down + falling + rising) >> 3, (across - down) >> 1, (falling - rising) >> 1]


@noalloc_kernel
def gradients(planes: np.ndarray, stride: int, source: int, first: int) -> None:
    """Three planes: how steep the slopes are, how much more across than down, and how much more falling than rising."""
    start = stride + 1
    _gradients(
        planes[source:],
        (stride, 1),
        start,
        planes.shape[1] - 2 * start - LOOP_LANES,
        planes[first, start:],
        planes.shape[1],
        planes,
    )
