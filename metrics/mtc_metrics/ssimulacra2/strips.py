"""Takes two pictures through the kernels in strips, and pools the errors into the score or its map.

The blur runs down the whole picture, so strips cannot be scored apart. They follow each other through the stages
instead, each on a thread of its own. The scales from 1:8 on are small, and are done whole.
"""

import math
import threading
from typing import NamedTuple

import numpy as np

from mtc_jit.floats import LANES
from mtc_jit.threads import ThreadPool
from mtc_metrics.errors import MetricError
from mtc_metrics.measure import Streamed
from mtc_metrics.ssimulacra2 import errors
from mtc_metrics.ssimulacra2.definition import BEST, scale_shapes, score_of, weights_for
from mtc_metrics.ssimulacra2.errors import BATCH, Memory
from mtc_metrics.ssimulacra2.xyb import CHANNELS, FINE_SCALES, GROUP_ROWS, MARGIN, convert, descend

NEGLIGIBLE = 0.01  # a fine plane with no weight above this is left out; the weights have a gap from 0.002 to 0.28
DEEP_STEPS = 257  # of 16 bits in one level of 8
STRIP_PIXELS = 2**16
STRIP_UNIT = BATCH << (FINE_SCALES - 1)  # rows that make a batch at each fine scale
MOST_THREADS = 4  # the longest stage is over a quarter of the work

Planes = tuple[np.ndarray, ...]


class Described(NamedTuple):
    """A picture's planes at every scale."""

    shape: tuple[int, int]
    planes: Planes


def _zeros(*shape: int) -> np.ndarray:
    """Of float32, starting on a vector's boundary."""
    count = math.prod(shape)
    room = np.zeros(count + LANES, np.float32)
    start = -room.ctypes.data // room.itemsize % LANES
    return room[start : start + count].reshape(shape)


def _round_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit


def _whole(pixels: np.ndarray) -> np.ndarray:
    """In 8 bits if they hold it, and otherwise in 16, since libjxl rounds each depth of file in its own way."""
    if pixels.dtype == np.uint8:
        return pixels
    deep = np.rint(pixels * DEEP_STEPS).astype(np.uint16)
    return deep if (deep % DEEP_STEPS).any() else (deep // DEEP_STEPS).astype(np.uint8)


class _Layout:
    """The scales and strips of a picture of one size."""

    def __init__(self, height: int, width: int) -> None:
        self.shapes = scale_shapes(height, width)
        self.weights = weights_for(len(self.shapes))[list(CHANNELS)].swapaxes(0, 1)
        self.channels = [len(CHANNELS)] * max(len(self.shapes), FINE_SCALES)
        for scale, weights in enumerate(self.weights[:FINE_SCALES]):
            self.channels[scale] = 1 + int(np.flatnonzero(weights.max(axis=(1, 2)) > NEGLIGIBLE).max(initial=0))
        self.height, self.width = height, width
        self.rows = _round_up(height, STRIP_UNIT) + STRIP_UNIT
        self.strip_rows = min(_round_up(STRIP_PIXELS // width + 1, STRIP_UNIT), self.rows)
        self.tops = range(0, self.rows, self.strip_rows)

    def pitch(self, scale: int) -> int:
        """An odd number of vectors, so that rows do not compete for the same lines of the cache."""
        return _round_up(MARGIN + (self.width >> scale) + LANES, 2 * LANES) + LANES

    def planes(self, rows: int) -> Planes:
        return tuple(_zeros(rows >> scale, self.channels[scale], self.pitch(scale)) for scale in range(FINE_SCALES))

    def light(self, rows: int, scale: int) -> np.ndarray:
        return _zeros(rows >> scale, 3, self.pitch(scale))

    def strip(self, planes: Planes, top: int) -> Planes:
        return tuple(planes[scale][top >> scale : (top + self.strip_rows) >> scale] for scale in range(FINE_SCALES))

    def memory(self, scale: int, *, mapped: bool) -> Memory:
        channels, pitch = self.channels[scale], self.pitch(scale)
        batches = _round_up(self.shapes[scale][0], BATCH) // BATCH + 1 if mapped else 1
        return Memory(
            delayed=_zeros(channels, errors.MOMENTS, errors.DELAYS, BATCH * pitch),
            ringing=_zeros(channels, errors.MOMENTS, errors.RINGING_ROWS * pitch),
            pixels=_zeros(channels, errors.PIXEL_ROWS * pitch),
            blurred=_zeros(errors.MOMENTS * BATCH, pitch),
            carried=_zeros(errors.MOMENTS * errors.COSINES * LANES),
            counted=_zeros(BATCH * LANES),
            lanes=_zeros(errors.NORMS * LANES),
            sums=np.zeros((channels, errors.NORMS)),
            maps=_zeros(channels, batches, 2 * BATCH, pitch),
        )


class _Converter:
    """Makes one picture's planes. Any thread may ask for any strip."""

    def __init__(self, pixels: np.ndarray, layout: _Layout) -> None:
        self._pixels, self._layout, self._own = np.atleast_3d(_whole(pixels)), layout, threading.local()
        self._coarse = layout.light(layout.rows, FINE_SCALES)

    def fill(self, top: int, planes: Planes) -> None:
        layout, own = self._layout, self._own
        if not hasattr(own, "lights"):
            own.lights = tuple(layout.light(GROUP_ROWS, scale) for scale in range(FINE_SCALES))
        samples = np.ascontiguousarray(self._pixels[top : top + layout.strip_rows])
        if layout.width < LANES:
            samples = np.pad(samples, [(0, 0), (0, LANES - layout.width), (0, 0)])
        samples.flags.writeable = False  # one compiled kernel serves both kinds of array
        convert(samples, layout.width, own.lights, planes, self._coarse[top >> FINE_SCALES :])

    def strip(self, top: int) -> Planes:
        """It lasts until this thread asks for another."""
        if not hasattr(self._own, "planes"):
            self._own.planes = self._layout.planes(self._layout.strip_rows)
        self.fill(top, self._own.planes)
        return self._own.planes

    def coarse_planes(self) -> Planes:
        """Once every strip has been made."""
        layout, light, planes = self._layout, self._coarse, []
        for scale, (height, width) in enumerate(layout.shapes[FINE_SCALES:], FINE_SCALES):
            planes.append(_zeros(_round_up(height, BATCH) + BATCH, len(CHANNELS), layout.pitch(scale)))
            smaller = _zeros((height + 1) // 2, 3, layout.pitch(scale + 1))
            descend(light, height, width, planes[-1], smaller)
            light = smaller
        return tuple(planes)


class _Reader:
    """The same, from planes that are already made."""

    def __init__(self, planes: Planes, layout: _Layout) -> None:
        self._planes, self._layout = planes, layout

    def strip(self, top: int) -> Planes:
        return self._layout.strip(self._planes, top)

    def coarse_planes(self) -> Planes:
        return self._planes[FINE_SCALES:]


def describe(pixels: np.ndarray, pool: ThreadPool | None = None) -> Described:
    """The part of the work that needs only one picture. It takes about 7 bytes a pixel."""
    layout = _Layout(*pixels.shape[:2])
    converter, planes = _Converter(pixels, layout), layout.planes(layout.rows)
    pool = pool or ThreadPool.create(None)
    pool.each(lambda top: converter.fill(top, layout.strip(planes, top)), layout.tops)
    return Described((layout.height, layout.width), planes + converter.coarse_planes())


Picture = np.ndarray | Described


def _compare(a: Picture, b: Picture, pool: ThreadPool | None, *, mapped: bool) -> tuple[_Layout, list[Memory]]:
    if a.shape[:2] != b.shape[:2]:
        raise MetricError("ssimulacra2 needs pictures of one size")
    layout, pool = _Layout(*a.shape[:2]), pool or ThreadPool.create(None)
    sides = [_Reader(x.planes, layout) if isinstance(x, Described) else _Converter(x, layout) for x in (a, b)]
    memories = [layout.memory(scale, mapped=mapped) for scale in range(len(layout.shapes))]
    strips: dict[tuple[int, int], Planes] = {}

    def advance(strip: int, stage: int) -> None:
        top, scale = layout.tops[strip], stage - len(sides)
        if scale < 0:
            strips[strip, stage] = sides[stage].strip(top)
        else:
            first, second = strips[strip, 0][scale], strips[strip, 1][scale]
            errors.feed(first, second, top >> scale, *layout.shapes[scale], memories[scale])

    stages = len(sides) + len(memories[:FINE_SCALES])
    pool._replace(threads=min(pool.threads, MOST_THREADS)).wavefront(advance, len(layout.tops), stages, lead=0)
    for scale, (first, second) in enumerate(zip(*(side.coarse_planes() for side in sides), strict=True), FINE_SCALES):
        errors.feed(first, second, 0, *layout.shapes[scale], memories[scale])
    return layout, memories


def _norms(memory: Memory, shape: tuple[int, int]) -> np.ndarray:
    """[channel, norm, map]."""
    return (memory.sums.reshape(-1, 2, 3) / math.prod(shape)) ** [[1], [1 / 4]]


def _pooled(layout: _Layout, memories: list[Memory]) -> float:
    scales = zip(layout.weights, map(_norms, memories, layout.shapes), strict=True)
    return score_of(sum(float((weights[: len(norms)] * norms).sum()) for weights, norms in scales))


def ssimulacra2(original: Picture, distorted: Picture, pool: ThreadPool | None = None) -> float:
    """The score. A picture is grey or RGB, as uint8 or as float32 from 0 to 255, or is what `describe` gave."""
    return _pooled(*_compare(original, distorted, pool, mapped=False))


def _local_errors(memory: Memory, shape: tuple[int, int], weights: np.ndarray) -> np.ndarray:
    """One scale's weighted norms, shared among its pixels as they add to each."""
    local = np.zeros(shape, np.float32)
    for maps, weight, norms in zip(memory.maps, weights, _norms(memory, shape), strict=False):
        ssim, gained = (half.reshape(-1, half.shape[2])[: shape[0], : shape[1]] for half in np.split(maps[1:], 2, 1))
        for kind, signed in enumerate((ssim, gained, -gained)):
            if weight[:, kind].any() and (norm := float(norms[1, kind])):
                error = np.maximum(signed, 0)
                local += float(weight[0, kind]) * error + float(weight[1, kind]) * norm * np.square((error / norm) ** 2)
    return local


def _score_map(original: Picture, distorted: Picture) -> np.ndarray:
    """Each pixel is as far under 100 as its share of the error, so that the mean is the score."""
    layout, memories = _compare(original, distorted, None, mapped=True)
    total = None
    for scale in reversed(range(len(memories))):
        local = _local_errors(memories[scale], layout.shapes[scale], layout.weights[scale])
        total = local if total is None else local + total.repeat(2, 0).repeat(2, 1)[: len(local), : local.shape[1]]
    assert total is not None
    return BEST - total * np.float64((BEST - _pooled(layout, memories)) / (total.mean(dtype=np.float64) or 1))


MEASURES = {"ssimulacra2": Streamed(describe, ssimulacra2, _score_map)}
