"""Lays each block's texture and gains on a sheet, fading into its neighbours so that no border shows."""

import numpy as np

from mtc.layered.sheets import HALO, Area
from mtc.layered.sources import FADE, LATTICE, NOISE, Sources, window
from mtc_bitstream.geometry import BLOCK, CELL
from mtc_bitstream.jit import bare, bare_kernel, i16, i32, i64
from mtc_bitstream.layer import DOWN, GRAIN, INVERTED, POINTED, RIGHT, SOURCE, SPLIT, TEXTURE

GAINS = np.array([0, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128])  # in 32nds
# In 16ths. Gains add up, so their ramps do. Unrelated textures add in energy, so theirs are the square roots.
GAIN_RAMP = (1, 3, 5, 7, 9, 11, 13, 15)
TEXTURE_RAMP = (4, 7, 9, 11, 12, 13, 14, 15)


def _window(ramp: tuple[int, ...], side: int) -> list[int]:
    return [*ramp, *[16] * (side - 2 * FADE), *ramp[::-1], *[0] * (BLOCK - side)]


WINDOWS = np.array([[_window(ramp, side) for ramp in (TEXTURE_RAMP, GAIN_RAMP)] for side in (BLOCK, CELL)], np.int16)


@bare
def candidate_of(places: np.ndarray, cell: np.ndarray, top: int, left: int, side: int) -> tuple[int, int]:
    """Where in the atlas a unit's texture starts. A unit with no pointer takes the first candidate of the noise."""
    y, x = window(places, i64(cell[SOURCE]) if cell[POINTED] else NOISE, top, left, side)
    return y + LATTICE * cell[DOWN], x + LATTICE * cell[RIGHT]


@bare_kernel
def lay_blocks(cells: np.ndarray, sources: Sources, area: Area, planes: np.ndarray) -> None:
    """Add to three planes: texture, in the sources' units; the grain's gain, in 512ths; and presence, in 256ths."""
    stride, first, before = area.width + 2 * HALO, area.top - HALO, area.left - HALO
    for row in range(max(area.top // CELL - 2, 0), min((area.top + area.height - 1) // CELL + 2, len(cells))):
        for column in range(
            max(area.left // CELL - 2, 0), min((area.left + area.width - 1) // CELL + 2, cells.shape[1])
        ):
            cell = cells[row, column]
            split = i64(cell[SPLIT])
            if not (cell[GRAIN] or cell[TEXTURE]) or (not split and (row % 2 or column % 2)):
                continue
            top, left, side = CELL * row, CELL * column, BLOCK >> split
            y, x = candidate_of(sources.places, cell, top, left, side)
            skipped = max(before - left + FADE, 0)
            length = min(side + 2 * FADE, before + stride - left + FADE) - skipped
            gain = -GAINS[cell[TEXTURE]] if cell[INVERTED] else GAINS[cell[TEXTURE]]
            fades, ramps = WINDOWS[split, 0, skipped:], WINDOWS[split, 1, skipped:]
            for line in range(
                max(first - top + FADE, 0), min(side + 2 * FADE, area.top + area.height + HALO - top + FADE)
            ):
                at = (top - FADE + line - first) * stride + left - FADE + skipped - before
                texture, grain, present = planes[0, at:], planes[1, at:], planes[2, at:]
                detail = sources.atlas[y - FADE + line, x - FADE + skipped :]
                strength, share = i16(gain * WINDOWS[split, 0, line]), WINDOWS[split, 1, line]
                graininess = i16(GAINS[cell[GRAIN]] * share)
                for index in range(length):
                    texture[index] += i32(i16(detail[index] * fades[index]) * strength + 4096) >> 13
                for index in range(length):
                    grain[index] += np.uint16(graininess * ramps[index]) >> 4
                    present[index] += share * ramps[index]
