"""The one value that says everything about an encode of the base. Nothing here needs Numba."""

import math
from bisect import bisect
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

LOSSLESS, COARSEST = 0, 63  # the ends of libaom's scale of quantisers
TRANSPARENT = 5  # up to this one, changing the input to fill a budget would do more harm than the bytes do good
# AV1's step for luma's detail, in levels, at some quantisers. It grows about evenly in its logarithm between them.
STEPS = {0: 0.5, 2: 1.9, 4: 2.9, 8: 4.9, 16: 8.9, 24: 13.0, 32: 22.0, 40: 38.9, 48: 70.0, 56: 128.0, 63: 228.0}
# From each of these quantisers a photograph's tuning takes this level of luma's matrix, which is steeper than the last.
MATRICES = {11: 9, 16: 8, 23: 7, 31: 6, 51: 6}
MATRIX_STEP = 0.055  # what that is worth in the logarithm of the step: about one quantiser more
# What a search can choose among. A half stands for the quantiser below it, with the matrix of the one above.
GRADES = sorted([*range(COARSEST + 1), *(quantiser - 0.5 for quantiser in MATRICES)])
QUANTISERS = {0: 63, 15: 58, 30: 49, 40: 43, 50: 34, 70: 21, 80: 14, 95: 5, 99: 2, 100: LOSSLESS}  # by quality
SPEEDS = {1: 9, 2: 8, 3: 6, 4: 5, 5: 4}  # libaom's, by effort

# Options for libaom. `tune` resets the others, so it comes first. A higher `qm-min` gives flatter quantiser matrices,
# which keep more texture and colour. The slower speeds would smooth texture away by restoration.
# Filtered intra prediction takes time, and saves no bytes on photographs.
_FOR_SITES = {"tune": "ssimulacra2", "sharpness": "5", "enable-restoration": "0", "enable-filter-intra": "0"}
TUNINGS = {
    "fine": _FOR_SITES | {"qm-min": "4"},
    "middle": _FOR_SITES | {"qm-min": "6"},
    "coarse": {
        "tune": "iq",
        "qm-min": "6",
        "qm-max": "11",
        "sharpness": "3",
        "enable-cdef": "1",  # at full strength, because the prefilter's sharpening rings
        "enable-restoration": "0",
    },
    "graphics": {"tune": "iq"},  # its matrices are flatter, and text lies in the finest detail
    "alpha": {"tune": "psnr", "max-partition-size": "16"},  # small blocks keep the ringing near the edges
}
MIDDLE_FROM, COARSE_FROM = 31, 43  # the quantisers from which a photograph gets those tunings


class Recipe(NamedTuple):
    quantiser: int
    chroma: str  # "400", "420" or "444"
    tuning: str  # a key of `TUNINGS`
    speed: int
    steeper: bool = False  # whether it has the next quantiser's matrix
    tiled: bool = False
    in_strips: bool = False  # whether libaom codes a part at a time, which saves memory and allows no map
    mapped: bool = False  # whether our map gives each superblock its quantiser, in place of libaom's own
    spread: float = 0.0  # halvings of the step added to the map's deviation, for the sizes between two quantisers
    prefilter: float = 0.0  # its strength, from 0 to 1
    grain: float = 0.0
    boost: float = 0.0  # added to the filter's gains of luma, for those sizes where there is no map
    sharpness: float = 0.0  # of the input, where neither serves; under 0 it is blurred
    alpha_quantiser: int = LOSSLESS

    @property
    def grade(self) -> float:
        return self.quantiser + 0.5 if self.steeper else self.quantiser


def looked_up(table: Mapping[int, float], key: float) -> float:
    """Linear between the table's keys, and level beyond them."""
    return float(np.interp(key, list(table), list(table.values())))


def quantiser_of(quality: float) -> int:
    return math.ceil(looked_up(QUANTISERS, quality) - 0.5)


def tuning_at(quantiser: int) -> str:
    return "coarse" if quantiser >= COARSE_FROM else "middle" if quantiser >= MIDDLE_FROM else "fine"


def step_of(quantiser: float) -> float:
    return math.exp(np.interp(quantiser, list(STEPS), np.log(list(STEPS.values()))))


# The logarithm of each quantiser's step, with its matrix counted in. A picture's size and error follow it smoothly.
COARSENESS = np.array(
    [math.log(step_of(each)) + MATRIX_STEP * bisect(list(MATRICES), each) for each in range(COARSEST + 1)]
)
