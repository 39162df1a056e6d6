"""The encoder's first look: what AV1 lost, where, and how much of it may be put back."""

from typing import NamedTuple

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.envelope import KNOT_ACTIVITIES, MOST_ACTIVITY, activities, envelope_tables, load_base
from mtc.layered.decoder.regions import HALO, LEVEL, Area, Region, as_rows, blur, chain, each_region, gradients, load
from mtc.layered.decoder.sources import luma_of
from mtc_bitstream.geometry import BLOCK, TILE, count
from mtc_jit import kernel, noalloc_kernel
from mtc_jit.loops import LOOP_LANES, Cursor, vector_loop
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import Vector

LEAN = 0.01  # how much a knot counts its neighbour's tiles, which matters where it has few of its own

# Planes of the region, after those that `load_base` fills. The lost detail's gradients take three.
ORIGINAL, ORIGINAL1, ORIGINAL3 = range(p.TEXTURE, p.TEXTURE + 3)
TEXTURE_ACTIVITY, GRAIN_ACTIVITY, LOST, LOST_FINE, OWN_FINE, UNEVEN, LOST_SLOPES = range(ORIGINAL3 + 1, ORIGINAL3 + 8)
PLANES = LOST_SLOPES + 3
_BLURS = np.array(chain(ORIGINAL, ORIGINAL1, None, ORIGINAL3))
_AVERAGED = np.array([p.Y, *range(TEXTURE_ACTIVITY, PLANES)])
_RECTIFIED = np.isin(_AVERAGED, (LOST, LOST_FINE, OWN_FINE))


class Tiles(NamedTuple):
    """float32 means over each tile, in sixteenths of a level."""

    luma: np.ndarray
    texture_activity: np.ndarray
    grain_activity: np.ndarray
    lost: np.ndarray  # the magnitude of the lost detail, in the texture's band
    lost_fine: np.ndarray  # and in the grain's
    own_fine: np.ndarray  # that of the original's fine detail
    uneven: np.ndarray  # the share of the original's pixels that differ from a neighbour, times LEVEL
    steep: np.ndarray  # the gradients of the lost detail
    upright: np.ndarray
    slanted: np.ndarray


class Analysis(NamedTuple):
    original: np.ndarray  # uint8 luma
    base: np.ndarray
    lost: np.ndarray  # int16, padded to whole blocks: the original less the base, in the texture's band
    activity: np.ndarray  # the same, for what indexes the texture's envelope
    tiles: Tiles
    knots: tuple[tuple[int, ...], tuple[int, ...]]  # of the envelopes for texture and for grain
    envelopes: np.ndarray


def analyse(original: np.ndarray, base: np.ndarray, pool: ThreadPool) -> Analysis:
    original, base = (luma_of(colour, pool) for colour in (original, base))
    shape = tuple(BLOCK * count(side, BLOCK) for side in base.shape)
    lost, activity = np.empty(shape, np.int16), np.empty(shape, np.int16)
    means = np.empty((len(_AVERAGED), shape[0] // TILE, shape[1] // TILE), np.float32)

    def look(region: Region) -> None:
        planes, stride = region.planes, region.stride
        load_base(*as_rows(base), region.area, planes)
        load(region, original, ORIGINAL)
        blur(planes, stride, _BLURS)
        _compare(planes, stride)
        gradients(planes, stride, LOST, LOST_SLOPES)
        box_means(planes, region.area, _AVERAGED, _RECTIFIED, TILE, means)
        region.store(LOST, lost)
        region.store(TEXTURE_ACTIVITY, activity)

    each_region(pool, shape, PLANES, look)
    tiles = Tiles(*means)
    knots = _fit_envelope(tiles.texture_activity, tiles.lost), _fit_envelope(tiles.grain_activity, tiles.lost_fine)
    return Analysis(original, base, lost, activity, tiles, knots, envelope_tables(*knots))


def _fit_envelope(activity: np.ndarray, lost: np.ndarray) -> tuple[int, ...]:
    """The mean loss round each knot, in quarters of a level."""
    bins, knots = activity.astype(np.intp).ravel(), np.arange(len(KNOT_ACTIVITIES))
    counts, sums = (np.bincount(bins, weights, MOST_ACTIVITY + 1) for weights in (None, lost.ravel()))
    hats = np.array(
        [np.interp(np.arange(MOST_ACTIVITY + 1), KNOT_ACTIVITIES, LEAN ** abs(knots - knot)) for knot in knots]
    )
    return tuple(np.clip(np.rint((hats * sums).sum(1) / (hats * counts).sum(1) / 4), 1, 255).astype(int).tolist())


@vector_loop
def _differences(s: Cursor) -> list[Vector]:
    """The planes from TEXTURE_ACTIVITY to UNEVEN."""
    lost, own_fine = s[ORIGINAL1] - s[ORIGINAL3] - s[p.Y1] + s[p.Y3], s[ORIGINAL] - s[ORIGINAL1]
    steps = abs(s[ORIGINAL] - s.near(ORIGINAL, 0, 1)) + abs(s[ORIGINAL] - s.near(ORIGINAL, 1, 0))
    return [*activities(s), lost, own_fine - s[p.Y] + s[p.Y1], own_fine, steps.min(LEVEL)]


@noalloc_kernel
def _compare(planes: np.ndarray, stride: int) -> None:
    size = planes.shape[1]
    _differences(planes, (stride, 1), 0, size - stride - LOOP_LANES, planes[TEXTURE_ACTIVITY:], size, planes)


@kernel
def box_means(
    planes: np.ndarray, area: Area, which: np.ndarray, rectified: np.ndarray, side: int, means: np.ndarray
) -> None:
    """The means of some planes, or of their magnitudes, over each square of a region."""
    stride, sums = area.width + 2 * HALO, np.empty(area.width, np.int32)
    for index in range(len(which)):
        for patch in range(area.height // side):
            for x in range(area.width):
                sums[x] = 0
            for line in range(side):
                row = planes[which[index], (HALO + side * patch + line) * stride + HALO :]
                signed = not rectified[index]
                for x in range(area.width):
                    sums[x] += row[x] if signed else abs(row[x])
            out = means[index, area.top // side + patch, area.left // side :]
            for x in range(area.width // side):
                total = 0
                for column in range(side * x, side * x + side):
                    total += sums[column]
                out[x] = total / side**2
