"""Envelopes: how strong texture and grain are at a pixel, given how busy the base is there."""

from itertools import pairwise

import numpy as np

from mtc.layered import planes as p
from mtc.layered.narrow import high, times
from mtc.layered.sheets import LEVEL, MOST, Sheet, blur, divide, gradients, load
from mtc.stages.limits import clamp
from mtc_bitstream.jit import bare_kernel, i16, i32, u16

KNOT_ACTIVITIES = (0, 4, 8, 16, 32, 64, 128, 384)  # sixteenths of a level
MOST_ACTIVITY = KNOT_ACTIVITIES[-1]
MOST_FAINT_GRAIN = 3 * LEVEL // 2
EDGE_SHARE = 160  # in 256ths: on a clean edge, the slopes' steepness over the magnitude of their direction
FLAT = 4  # slopes this gentle have no direction to speak of


def envelope_tables(*envelopes: tuple[int, ...]) -> np.ndarray:
    """Each envelope, in sixteenths of a level, at every activity: straight lines between its knots."""
    knots = np.array(envelopes)
    tables = np.repeat(4 * knots[:, -1:], MOST_ACTIVITY + 1, axis=1).astype(np.int16)
    for index, (start, end) in enumerate(pairwise(KNOT_ACTIVITIES)):
        steps, first, last = np.arange(end - start), knots[:, index, None], knots[:, index + 1, None]
        tables[:, start:end] = 4 * (first * (end - start - steps) + last * steps) // (end - start)
    return tables


def load_base(sheet: Sheet, base: np.ndarray) -> None:
    """Fill the planes of the base, its blurred luma, its slopes and its two activities."""
    planes, stride = sheet.planes, sheet.stride
    load(sheet, base, p.Y)
    blur(planes, stride, p.LUMA_BLURS)
    gradients(planes[p.Y1], stride, planes[p.STEEP :])
    blur(planes, stride, p.SLOPE_BLURS)
    _discount_edges(planes)


@bare_kernel
def _discount_edges(planes: np.ndarray) -> None:
    """Slopes that all run one way are an edge. Counted as activity, they would put a halo of texture beside it."""
    steep, upright, slanted = planes[p.STEEP], planes[p.UPRIGHT], planes[p.SLANTED]
    texture, grain = planes[p.TEXTURE_ACTIVITY], planes[p.GRAIN_ACTIVITY]
    for at in range(len(steep)):
        edge = high(64 * EDGE_SHARE, 4 * (abs(upright[at]) + abs(slanted[at])))
        grain[at] = min(max(i16(steep[at] - edge), i16(0)), i16(MOST_ACTIVITY))
        texture[at] = min(max(i16(steep[at] - (i16(3 * edge) >> 2)), i16(0)), i16(MOST_ACTIVITY))


@bare_kernel
def apply_envelopes(planes: np.ndarray, tables: np.ndarray) -> None:
    """Scale the texture and the grain, and turn the slopes into directions."""
    for which in range(2):
        activity, table = planes[p.GRAIN_ACTIVITY if which else p.TEXTURE_ACTIVITY], tables[which]
        plane, shift = planes[p.GRAIN if which else p.TEXTURE], i32(9 if which else 6)
        for at in range(len(plane)):
            activity[at] = table[u16(activity[at])]
        most, most_faint = i32(p.MOST_FACTOR if which else MOST), i16(MOST_FAINT_GRAIN if which else MOST)
        for at in range(len(plane)):
            plane[at] = min(max(i32(times(plane[at], activity[at]) >> shift), i32(-most)), most)
            activity[at] = min(abs(plane[at]), most_faint)  # as FAINT_GRAIN or SPECKS
    steep, upright, slanted, present = planes[p.STEEP], planes[p.UPRIGHT], planes[p.SLANTED], planes[p.PRESENT]
    for at in range(len(steep)):
        across = clamp(divide(EDGE_SHARE * upright[at], steep[at] + FLAT), -p.FULL, p.FULL)
        falling = clamp(divide(EDGE_SHARE * slanted[at], steep[at] + FLAT), -p.FULL, p.FULL)
        upright[at], slanted[at] = across, falling
        steep[at] = high(16 * min(i16(abs(i16(across)) + abs(i16(falling))), i16(p.FULL)), 16 * present[at])
