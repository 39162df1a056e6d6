"""The orders in which levels are coded, and the contexts that follow from a level's place (H.265 6.5, 9.3.4.2).

A transform block is scanned in *groups* of 4x4 levels. Tables are indexed by `log2 - MIN_TU_LOG2`.
"""

import itertools

import numpy as np

from mtc.hevc.limits import MAX_TU_LOG2, MAX_TU_SIZE, MIN_TU_LOG2
from mtc.hevc.syntax import contexts
from mtc.hevc.syntax.modes import HORIZONTAL, VERTICAL
from mtc_jit import helper

DIAGONAL_SCAN, ROW_SCAN, COLUMN_SCAN = SCAN_KINDS = range(3)
GROUP = 16
TU_SIZES = MAX_TU_LOG2 - MIN_TU_LOG2 + 1
NEAR_AXIS = 4  # modes this close to horizontal or vertical are scanned across their direction

_SMALL_BLOCK_CONTEXTS = (0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8)


def _order(scan: int, side: int) -> np.ndarray:
    """Rows of (y, x)."""
    y, x = np.divmod(np.arange(side * side), side)
    keys = {DIAGONAL_SCAN: (x, x + y), ROW_SCAN: (x, y), COLUMN_SCAN: (y, x)}[scan]
    return np.stack([y, x], axis=1)[np.lexsort(keys)]


def _places() -> np.ndarray:
    table = np.zeros((len(SCAN_KINDS), TU_SIZES, MAX_TU_SIZE**2, 2), np.uint8)
    for scan, size in itertools.product(SCAN_KINDS, range(TU_SIZES)):
        places = (4 * _order(scan, 1 << size)[:, None] + _order(scan, 4)).reshape(-1, 2)
        table[scan, size, : len(places)] = places
    return table


def _significance_offset(chroma: int, scan: int, size: int, later_group: int, neighbours: int, y: int, x: int) -> int:
    if size == 0:
        return _SMALL_BLOCK_CONTEXTS[4 * y + x]
    if not (later_group or x or y):
        return 0
    nearness = ((x + y == 0) + (x + y < 3), max(2 - y, 0), max(2 - x, 0), 2)[neighbours]
    if chroma:
        return nearness + (9 if size == 1 else 12)
    return nearness + 3 * later_group + (21 if size > 1 else 9 if scan == DIAGONAL_SCAN else 15)


def _significance_contexts() -> np.ndarray:
    table = np.zeros((2, len(SCAN_KINDS), TU_SIZES, 2, 4, GROUP), np.uint16)
    orders = [_order(scan, 4).tolist() for scan in SCAN_KINDS]
    for chroma, scan, size, later_group, neighbours in np.ndindex(table.shape[:-1]):
        first = contexts.SIGNIFICANT_CHROMA if chroma else contexts.SIGNIFICANT_LUMA
        table[chroma, scan, size, later_group, neighbours] = [
            first + contexts.STEP * _significance_offset(chroma, scan, size, later_group, neighbours, y, x)
            for y, x in orders[scan]
        ]
    return table


PLACES = _places()  # [scan, size, index] -> (y, x)
SIGNIFICANCE = _significance_contexts()  # [chroma, scan, size, not the first group, coded neighbours, index in group]


@helper
def scan_kind(mode: int, log2: int, chroma: int) -> int:
    if log2 + chroma > 3:
        return DIAGONAL_SCAN
    if abs(mode - HORIZONTAL) <= NEAR_AXIS:
        return COLUMN_SCAN
    return ROW_SCAN if abs(mode - VERTICAL) <= NEAR_AXIS else DIAGONAL_SCAN


@helper
def group_surroundings(coded_groups: int, place: np.ndarray) -> tuple[int, int]:
    """The bit of the group at `place` in the 8x8 mask `coded_groups`, and its coded neighbours: 1 right, 2 below."""
    row, column = place[0] >> 2, place[1] >> 2
    bit = 8 * row + column
    right = (coded_groups >> (bit + 1)) & 1 if column < 7 else 0
    below = (coded_groups >> (bit + 8)) & 1 if row < 7 else 0
    return 1 << bit, right + 2 * below
