"""Envelopes: how strong texture and grain are at a pixel, given how busy the base is there."""

from itertools import pairwise

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.regions import HALO, MOST, Area, blur, gradients, load_rows
from mtc_bitstream.layer_header import MOST_KNOT
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import i64
from mtc_jit.loops import Cursor, vector_loop
from mtc_jit.vectors import Vector

KNOT_ACTIVITIES = (0, 4, 8, 16, 32, 64, 128, 384)  # sixteenths of a level; each gap is a power of two
MOST_ACTIVITY = KNOT_ACTIVITIES[-1]
EDGE_SHARE = 160  # in 256ths: on a clean edge, the slopes' steepness over the magnitude of their direction
HIGH_UNIT = 1 << 16  # what `mul_high` divides by
GENTLE_SLOPE = 4  # slopes this gentle have no direction to speak of


def envelope_tables(*envelopes: tuple[int, ...]) -> np.ndarray:
    """Each envelope, in sixteenths of a level, at every activity: straight lines between its knots."""
    every = np.arange(MOST_ACTIVITY + 1)  # the gaps are powers of two, so floating point is exact here
    return np.array([4 * np.interp(every, KNOT_ACTIVITIES, knots) for knots in envelopes]).astype(np.int16)


@noalloc_kernel
def load_base(base: np.ndarray, depth: int, area: Area, planes: np.ndarray) -> None:
    """Fill the planes of the base, its blurred luma and its slopes. `base` and `depth` are from `as_rows`."""
    stride = area.width + 2 * HALO
    load_rows(base, depth, area, planes[p.Y :])
    blur(planes, stride, p.LUMA_BLURS)
    gradients(planes, stride, i64(p.Y1), i64(p.STEEP))
    blur(planes, stride, p.SLOPE_BLURS)


def activities(s: Cursor) -> list[Vector]:
    """For texture and for grain. Slopes that all run one way are an edge: counted, they would put a halo beside it."""
    edge = (4 * (abs(s[p.UPRIGHT]) + abs(s[p.SLANTED]))).mul_high(64 * EDGE_SHARE)
    return [(s[p.STEEP] - discount).max(0).min(MOST_ACTIVITY) for discount in (3 * edge >> 2, edge)]


def _look_up(s: Cursor, table: int, activity: Vector) -> Vector:
    """A table's value, summed from its straight pieces: vectors have no quick way to index."""
    first = table * (MOST_ACTIVITY + 1)
    value = s.number(first)
    for start, end in pairwise(KNOT_ACTIVITIES):
        rise, run = s.number(first + end) - s.number(first + start), (activity - start).max(0).min(end - start)
        if MOST_KNOT * (end - start) < HIGH_UNIT // 2:  # then 16 bits hold the product, which is quicker
            value += (rise >> 2) * run >> ((end - start) // 4).bit_length() - 1
        else:
            value += (16 * rise).mul_high(run * (HIGH_UNIT // 16 // (end - start)))
    return value


@vector_loop
def _apply(s: Cursor) -> None:
    texture, grain = (_look_up(s, table, activity) for table, activity in enumerate(activities(s)))
    s[p.TEXTURE] = (s[p.TEXTURE].widen() * texture.widen() >> 6).within(MOST).narrow()
    s[p.GRAIN] = (8 * s[p.GRAIN]).mul_high(16 * grain).min(p.MOST_FACTOR)
    for slope in (p.UPRIGHT, p.SLANTED):
        s[slope] = s[slope].ratio(EDGE_SHARE, s[p.STEEP] + GENTLE_SLOPE).within(p.FULL).narrow()
    s[p.BUSY2] = abs(s[p.Y] - s[p.Y2])


@helper
def apply_envelopes(planes: np.ndarray, tables: np.ndarray) -> None:
    """Scale the texture and the grain, turn the slopes into directions, and take the magnitude to be blurred."""
    _apply(planes, (0, 0), 0, planes.shape[1], planes, 0, tables)
