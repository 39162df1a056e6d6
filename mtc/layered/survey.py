"""The encoder's first look: what AV1 lost, where, and how much of it may be put back."""

from typing import NamedTuple

import numpy as np

from mtc.layered import planes as p
from mtc.layered.envelope import GRAIN_ACTIVITY, KNOT_ACTIVITIES, MOST_ACTIVITY, TEXTURE_ACTIVITY, load_base
from mtc.layered.sheets import HALO, LEVEL, Area, Sheet, blur, chain, each_sheet, gradients, load
from mtc.layered.sources import LATTICE
from mtc.stages.parallel import Crew
from mtc_bitstream.geometry import BLOCK, count
from mtc_bitstream.jit import i32, kernel

# Planes of the sheet, after those that `load_base` fills. The lost detail's gradients take three.
ORIGINAL, ORIGINAL1, ORIGINAL3, LOST, LOST_FINE, OWN_FINE, UNEVEN, LOST_SLOPES = range(p.SLANTED + 1, p.SLANTED + 9)
PLANES = LOST_SLOPES + 3
_BLURS = np.array(chain(ORIGINAL, ORIGINAL1, ORIGINAL3, ORIGINAL3))
_POOLED = np.array([TEXTURE_ACTIVITY, GRAIN_ACTIVITY, LOST, LOST_FINE, OWN_FINE, UNEVEN, *range(LOST_SLOPES, PLANES)])
_RECTIFIED = np.isin(_POOLED, (LOST, LOST_FINE, OWN_FINE))


class Patches(NamedTuple):
    """float32 means over patches of 4x4 pixels, in sixteenths of a level."""

    texture_activity: np.ndarray
    grain_activity: np.ndarray
    lost: np.ndarray  # the magnitude of the lost detail, in the texture's band
    lost_fine: np.ndarray  # and in the grain's
    own_fine: np.ndarray  # that of the original's fine detail
    uneven: np.ndarray  # the share of the original's pixels that differ from a neighbour, times LEVEL
    steep: np.ndarray  # the gradients of the lost detail
    upright: np.ndarray
    slanted: np.ndarray


class Survey(NamedTuple):
    """The picture is padded to whole blocks."""

    lost: np.ndarray  # int16: the original less the base, in the texture's band
    activity: np.ndarray  # int16: what indexes the texture's envelope
    patches: Patches


def take_survey(original_luma: np.ndarray, base: np.ndarray, crew: Crew) -> Survey:
    shape = tuple(BLOCK * count(side, BLOCK) for side in original_luma.shape)
    lost, activity = np.empty(shape, np.int16), np.empty(shape, np.int16)
    means = np.empty((len(_POOLED), shape[0] // LATTICE, shape[1] // LATTICE), np.float32)

    def look(sheet: Sheet) -> None:
        planes, stride = sheet.planes, sheet.stride
        load_base(sheet, base)
        load(original_luma, 1, sheet.area, planes[ORIGINAL:])
        blur(planes, stride, _BLURS)
        _compare(planes, stride)
        gradients(planes[LOST], stride, planes[LOST_SLOPES:])
        pool(planes, sheet.area, _POOLED, _RECTIFIED, means)
        sheet.store(LOST, lost)
        sheet.store(TEXTURE_ACTIVITY, activity)

    each_sheet(crew, shape, PLANES, look)
    return Survey(lost, activity, Patches(*means))


def fit_envelope(activity: np.ndarray, lost: np.ndarray) -> tuple[int, ...]:
    """The mean loss round each knot, in quarters of a level. A knot with few patches leans on its neighbours."""
    bins = activity.astype(np.intp).ravel()
    counts, sums = (np.bincount(bins, weights, MOST_ACTIVITY + 1) for weights in (None, lost.ravel()))
    hats = np.array(
        [np.interp(np.arange(MOST_ACTIVITY + 1), KNOT_ACTIVITIES, knot) for knot in np.eye(len(KNOT_ACTIVITIES))]
    )
    nearness = 0.01 ** np.abs(np.subtract.outer(*[np.arange(len(hats))] * 2))
    hats = np.einsum("kn,na->ka", nearness, hats)
    return tuple(np.clip(np.rint((hats * sums).sum(1) / (hats * counts).sum(1) / 4), 1, 255).astype(int).tolist())


@kernel
def _compare(planes: np.ndarray, stride: int) -> None:
    original, smooth, smoother = planes[ORIGINAL], planes[ORIGINAL1], planes[ORIGINAL3]
    base, base_smooth, base_smoother = planes[p.Y], planes[p.Y1], planes[p.Y3]
    lost, lost_fine, own_fine, uneven = planes[LOST], planes[LOST_FINE], planes[OWN_FINE], planes[UNEVEN]
    for at in range(len(lost)):
        lost[at] = smooth[at] - smoother[at] - base_smooth[at] + base_smoother[at]
    for at in range(len(lost)):
        own_fine[at] = original[at] - smooth[at]
        lost_fine[at] = own_fine[at] - base[at] + base_smooth[at]
    below = original[stride:]
    for at in range(len(below)):
        uneven[at] = LEVEL * ((original[at] != original[at + 1]) | (original[at] != below[at]))


@kernel
def pool(planes: np.ndarray, area: Area, which: np.ndarray, rectified: np.ndarray, means: np.ndarray) -> None:
    """The means of some planes, or of their magnitudes, over each patch of a sheet."""
    stride, sums = area.width + 2 * HALO, np.empty(area.width, np.int32)
    for index in range(len(which)):
        for patch in range(area.height // LATTICE):
            for x in range(area.width):
                sums[x] = 0
            for line in range(LATTICE):
                row = planes[which[index], (HALO + LATTICE * patch + line) * stride + HALO :]
                signed = not rectified[index]
                for x in range(area.width):
                    sums[x] += row[x] if signed else abs(row[x])
            out = means[index, area.top // LATTICE + patch, area.left // LATTICE :]
            for x in range(area.width // LATTICE):
                out[x] = np.float32(
                    i32(sums[4 * x] + sums[4 * x + 1] + sums[4 * x + 2] + sums[4 * x + 3])
                ) / np.float32(16)
