"""Lays each block's texture and gains on a region, fading into its neighbours so that no border shows."""

import numpy as np

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.regions import HALO, Area, unsigned_16th
from mtc.layered.decoder.sources import FADE, LATTICE, NOISE_SOURCE, Sources, window
from mtc_bitstream.geometry import BLOCK, CELL
from mtc_bitstream.layer import DOWN, GRAIN, INVERTED, POINTED, RIGHT, SOURCE, SPLIT, TEXTURE
from mtc_jit import helper
from mtc_jit.integers import i16, i64, u32, u64
from mtc_jit.loops import Cursor, vector_loop
from mtc_jit.vectors import Vector

GAIN_TABLE = np.array([0, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128])  # in 32nds
# In 16ths. Gains add up, so they rise in a straight line. Unrelated textures add in energy, so they rise as its root.
RAMP = np.array([*range(1, 16, 2), *[16] * (CELL - 2 * FADE), *range(15, 0, -2)], np.int16)
FADED_BITS = 13  # a gain's 32nds, times two fades' 16ths
RISE = (4, 7, 9, 11, 12, 13, 14, 15)
FADES = np.array(
    [np.resize([*RISE, *[16] * (side - 2 * FADE), *RISE[::-1]], BLOCK + 2 * FADE) for side in (BLOCK, CELL)], np.int16
)


@helper
def lay_texture(cells: np.ndarray, sources: Sources, area: Area, plane: np.ndarray) -> None:
    """Fill the plane with each unit's texture, in the sources' units. With no pointer, it is the noise's first."""
    stride, height, first, before = area.width + 2 * HALO, area.height + 2 * HALO, area.top - HALO, area.left - HALO
    for at in range(len(plane)):
        plane[at] = 0
    for row in range(max(area.top // CELL - 2, 0), min((area.top + area.height - 1) // CELL + 2, len(cells))):
        for column in range(max(area.left // CELL - 2, 0), min((before + stride) // CELL + 1, cells.shape[1])):
            cell = cells[row, column]
            split = i64(cell[SPLIT])
            if not cell[TEXTURE] or (not split and (row % 2 or column % 2)):
                continue
            side, fades = BLOCK >> split, FADES[split]
            y, x = window(
                sources.places, i64(cell[SOURCE]) if cell[POINTED] else NOISE_SOURCE, CELL * row, CELL * column, side
            )
            y, x = y + LATTICE * cell[DOWN] - FADE, x + LATTICE * cell[RIGHT] - FADE
            top, left = CELL * row - FADE - first, CELL * column - FADE - before  # on the region
            gain = -GAIN_TABLE[cell[TEXTURE]] if cell[INVERTED] else GAIN_TABLE[cell[TEXTURE]]
            for line in range(max(-top, 0), min(side + 2 * FADE, height - top)):
                detail, at, strength = sources.atlas[y + line], (top + line) * stride + left, i16(gain * fades[line])
                for index in range(max(-left, 0), min(side + 2 * FADE, stride - left)):
                    faded = i16(detail[u64(x + index)] * fades[u64(index)])
                    # The sign makes no difference to the bits that are kept, and would cost 64-bit lanes.
                    plane[u64(at + index)] += u32(faded * strength + (1 << FADED_BITS - 1)) >> FADED_BITS


@helper
def lay_gains(cells: np.ndarray, area: Area, planes: np.ndarray) -> None:
    """Fill the planes of the grain's gain, in 512ths, and of presence, in 256ths."""
    stride, first = area.width + 2 * HALO, (area.top - HALO + FADE) // CELL - 1
    rows = (area.height + 2 * HALO) // CELL + 3
    gains, shares = planes[0], planes[1]  # the spares hold a line of each along every row of cells
    for at in range(rows * stride):
        gains[at] = shares[at] = 0
    for row in range(max(first, 0), min(first + rows, len(cells))):
        for column in range(max(area.left // CELL - 1, 0), min((area.left + stride) // CELL + 1, cells.shape[1])):
            gain, start = cells[row, column, GRAIN], CELL * column - FADE - area.left + HALO
            if gain or cells[row, column, TEXTURE]:
                for x in range(max(start, 0), min(start + len(RAMP), stride)):
                    gains[u64((row - first) * stride + x)] += RAMP[u64(x - start)] * GAIN_TABLE[gain]
                    shares[u64((row - first) * stride + x)] += RAMP[u64(x - start)]
    for y in range(area.height + 2 * HALO):
        later, phase = divmod(area.top - HALO + y + FADE, CELL)
        above, out = (later - first - 1) * stride, planes[p.GRAIN, y * stride :]
        _ramp_down(planes, (stride, 1), above, stride, out, (p.PRESENT - p.GRAIN) * planes.shape[1], RAMP[phase:])


@vector_loop
def _ramp_down(s: Cursor) -> list[Vector]:
    """A row of pixels, from the lines of the two rows of cells that share it. The number is the later one's share."""
    gain, presence = (16 * s[plane] + s.number(0) * (s.near(plane, 1, 0) - s[plane]) for plane in range(2))
    return [unsigned_16th(gain), presence]
