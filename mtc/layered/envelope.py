"""Envelopes: how strong texture and grain are at a pixel, given how busy the base is there."""

import numpy as np

from mtc.layered import planes as p
from mtc.layered.sheets import Sheet, blur, gradients, load
from mtc_bitstream.jit import i16, kernel

KNOT_ACTIVITIES = (0, 4, 8, 16, 32, 64, 128, 384)  # sixteenths of a level
MOST_ACTIVITY = KNOT_ACTIVITIES[-1]
TEXTURE_ACTIVITY, GRAIN_ACTIVITY = p.STEEP, p.UPRIGHT


def envelope_table(knots: tuple[int, ...]) -> np.ndarray:
    """The envelope, in sixteenths of a level, for every activity: straight lines between the knots."""
    table = np.full(MOST_ACTIVITY + 1, 4 * knots[-1], np.int16)
    for start, end, first, last in zip(KNOT_ACTIVITIES, KNOT_ACTIVITIES[1:], knots, knots[1:], strict=False):
        steps = np.arange(end - start)
        table[start:end] = 4 * (first * (end - start - steps) + last * steps) // (end - start)
    return table


def load_base(sheet: Sheet, base: np.ndarray) -> None:
    """Fill the planes of the base, its blurred luma, and its two activities."""
    planes, stride = sheet.planes, sheet.stride
    load(base.reshape(len(base), -1), 1 if base.ndim == 2 else 3, sheet.area, planes[p.Y :])
    blur(planes, stride, p.LUMA_BLURS)
    gradients(planes[p.Y1], stride, planes[p.STEEP :])
    blur(planes, stride, p.ACTIVITY_BLURS)
    _discount_edges(planes[p.STEEP], planes[p.UPRIGHT], planes[p.SLANTED])


@kernel
def _discount_edges(steep: np.ndarray, upright: np.ndarray, slanted: np.ndarray) -> None:
    """Slopes that all run one way are an edge. Counted as activity, they would put a halo of texture beside it."""
    for at in range(len(steep)):
        edge = i16(5 * (abs(upright[at]) + abs(slanted[at]))) >> 3
        upright[at] = min(max(i16(steep[at] - edge), 0), MOST_ACTIVITY)
        steep[at] = min(max(i16(steep[at] - (3 * edge >> 2)), 0), MOST_ACTIVITY)
