"""Searches the source for each unit's pointer: the candidates that correlate best with what the base lost."""

import numpy as np

from mtc.layered.decoder.texture import BLOCK_SIDE, OFFSETS, RANKED, unit_side, window
from mtc_bitstream.layer_header import DEPTH, POINTER_BITS
from mtc_jit import kernel
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import INT16_LANES, int32s, load, pair_products, total

CANDIDATES = np.array([(1 << bits) // 2 for bits in POINTER_BITS])  # by depth: a pointer's lowest bit is its sign


def best_pointers(source: np.ndarray, target: np.ndarray, blocks: np.ndarray, pool: ThreadPool) -> np.ndarray:
    """(2, rows, columns) of cells: the best pointers, and the next best."""
    pointers = np.zeros((2, 2 * blocks.shape[1], 2 * blocks.shape[2]), np.int16)
    pool.each(lambda row: _search(source, target, blocks, row, pointers), range(blocks.shape[1]))
    return pointers


@kernel
def _search(source: np.ndarray, target: np.ndarray, blocks: np.ndarray, row: int, pointers: np.ndarray) -> None:
    wanted, (height, width) = np.empty((BLOCK_SIDE, INT16_LANES), np.int16), source.shape
    for column in range(blocks.shape[2]):
        depth = blocks[DEPTH, row, column]
        side = unit_side(depth)
        for top in range(BLOCK_SIDE * row, BLOCK_SIDE * (row + 1), side):
            for left in range(BLOCK_SIDE * column, BLOCK_SIDE * (column + 1), side):
                for y in range(side):
                    for x in range(INT16_LANES):
                        wanted[y, x] = target[top + y, left + x] if x < side else 0
                corner = window(top, side, height) * width + window(left, side, width)
                best = second = 0  # a correlation's size, above its pointer's 9 bits
                for rank in range(CANDIDATES[depth]):
                    start, sums = corner + RANKED[rank] // OFFSETS * width + RANKED[rank] % OFFSETS, int32s(0)
                    for y in range(side):
                        sums = sums + pair_products(load(wanted, INT16_LANES * y), load(source, start + y * width))
                    correlation = total(sums)
                    entry = abs(correlation) << 9 | rank << 1 | (correlation < 0)
                    best, second = max(best, entry), max(second, min(best, entry))
                cell = 2 * top // BLOCK_SIDE, 2 * left // BLOCK_SIDE
                pointers[0][cell], pointers[1][cell] = best & 511, second & 511
