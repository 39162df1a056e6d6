"""The low frequencies (thesis 7.1.5): feet on a lattice of tile corners, their prediction, and interpolation."""

import numpy as np

from mtc.stages.colour import clamp
from mtc_bitstream.container import UNIT_FOOT_STEP, Header
from mtc_bitstream.geometry import TILE
from mtc_bitstream.jit import bare, bare_kernel, i16

GREY = 128
ROUND_UP_FROM = 0.62  # of a step; above a half, errors that barely pass it cost nothing


def quantise_feet(means: np.ndarray, header: Header, errors: np.ndarray) -> np.ndarray:
    """Fill `errors` so that the feet come near `means`, and return the feet."""
    feet = np.empty_like(errors)
    _walk(feet, errors, means, header.luma_foot_step, header.chroma_foot_step)
    return feet


def restore_feet(errors: np.ndarray, header: Header) -> np.ndarray:
    return quantise_feet(np.empty((0, 0, 0), np.float32), header, errors)


@bare_kernel
def _walk(feet: np.ndarray, errors: np.ndarray, means: np.ndarray, luma_step: int, chroma_step: int) -> None:
    """Visit the feet cell by cell, in the order of the thesis's figure 7.10. With no means, the errors are given."""
    for plane in range(len(feet)):
        step, lattice = chroma_step if plane else luma_step, feet[plane]
        for bottom in range(0, lattice.shape[0], 2):
            for right in range(0, lattice.shape[1], 2):
                for foot in range(4):
                    y, x = bottom - foot % 2, right - foot // 2
                    if y < 0 or x < 0:
                        continue
                    predicted = _predict(lattice, y, x)
                    if means.size:
                        error = (means[plane, y, x] - predicted) * UNIT_FOOT_STEP / step
                        errors[plane, y, x] = int(error + np.copysign(1 - ROUND_UP_FROM, error))
                    change = (step * errors[plane, y, x] + UNIT_FOOT_STEP // 2) // UNIT_FOOT_STEP
                    lattice[y, x] = clamp(predicted + change, 0, 255)


@bare
def _predict(feet: np.ndarray, y: int, x: int) -> int:
    if y % 2 and x % 2:
        return (feet[y - 1, x] + feet[y + 1, x] + feet[y, x - 1] + feet[y, x + 1] + 2) >> 2
    if y % 2:
        return (feet[y - 1, x] + feet[y + 1, x] + 1) >> 1
    if x % 2:
        return (feet[y, x - 1] + feet[y, x + 1] + 1) >> 1
    if y and x:
        return (feet[y - 2, x] + feet[y, x - 2] + 1) >> 1
    return feet[y - 2, x] if y else feet[y, x - 2] if x else GREY


@bare
def interpolate_row(feet: np.ndarray, y: int, row: np.ndarray) -> None:
    """One row of a plane's low frequencies.

    The thesis halves each tile again and again, from its borders inwards. Every step is linear, so without rounding
    on the way that is the bilinear interpolation of the four feet, which is computed here and rounded once.
    """
    above, below, down = feet[y // TILE], feet[y // TILE + 1], y % TILE + 1
    right = (TILE - down) * above[0] + down * below[0]
    for tile in range(len(above) - 1):
        left, right = right, (TILE - down) * above[tile + 1] + down * below[tile + 1]
        part = row[TILE * tile : TILE * tile + TILE]
        for x in range(TILE):
            part[x] = i16(TILE * left + (x + 1) * (right - left) + TILE * TILE // 2) >> 6
