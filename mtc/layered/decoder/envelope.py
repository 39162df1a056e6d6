"""Envelopes: how strong texture and grain are at a pixel, given how busy the base is there."""

from itertools import pairwise

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.regions import MOST, Region, blur, gradients, load
from mtc_jit import noalloc_kernel
from mtc_jit.loops import Cursor, vector_loop
from mtc_jit.vectors import Vector

KNOT_ACTIVITIES = (0, 4, 8, 16, 32, 64, 128, 384)  # sixteenths of a level; each gap is a power of two
MOST_ACTIVITY = KNOT_ACTIVITIES[-1]
EDGE_SHARE = 160  # in 256ths: on a clean edge, the slopes' steepness over the magnitude of their direction
GENTLE_SLOPE = 4  # slopes this gentle have no direction to speak of


def envelope_tables(*envelopes: tuple[int, ...]) -> np.ndarray:
    """Each envelope, in sixteenths of a level, at every activity: straight lines between its knots."""
    knots = np.array(envelopes)
    tables = np.repeat(4 * knots[:, -1:], MOST_ACTIVITY + 1, axis=1).astype(np.int16)
    for index, (start, end) in enumerate(pairwise(KNOT_ACTIVITIES)):
        steps, first, last = np.arange(end - start), knots[:, index, None], knots[:, index + 1, None]
        tables[:, start:end] = 4 * (first * (end - start - steps) + last * steps) // (end - start)
    return tables


def load_base(region: Region, base: np.ndarray) -> None:
    """Fill the planes of the base, its blurred luma and its slopes."""
    planes, stride = region.planes, region.stride
    load(region, base, p.Y)
    blur(planes, stride, p.LUMA_BLURS)
    gradients(planes, stride, p.Y1, p.STEEP)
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
        value += (16 * rise).mul_high(run * (4096 // (end - start)))
    return value


@vector_loop
def _apply(s: Cursor) -> None:
    texture, grain = (_look_up(s, table, activity) for table, activity in enumerate(activities(s)))
    s[p.TEXTURE] = (s[p.TEXTURE].widen() * texture.widen() >> 6).within(MOST).narrow()
    s[p.GRAIN] = (8 * s[p.GRAIN]).mul_high(16 * grain).min(p.MOST_FACTOR)
    for slope in (p.UPRIGHT, p.SLANTED):
        s[slope] = s[slope].ratio(EDGE_SHARE, s[p.STEEP] + GENTLE_SLOPE).within(p.FULL).narrow()
    s[p.BUSY2] = abs(s[p.Y] - s[p.Y2])


@noalloc_kernel
def apply_envelopes(planes: np.ndarray, tables: np.ndarray) -> None:
    """Scale the texture and the grain, turn the slopes into directions, and take the magnitude to be blurred."""
    _apply(planes, (0, 0), 0, planes.shape[1], planes, 0, tables)
