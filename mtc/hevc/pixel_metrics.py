"""HEVC's usual measures, for a stack of candidates: SATD for the rough choice and SSD for the full decision."""

import numpy as np

from mtc_bitstream.jit import helper, kernel


@kernel
def ssd(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The sum of squared differences."""
    sums = np.empty(len(candidates))
    target = original.ravel()
    for index in range(len(candidates)):
        candidate, total = candidates[index].ravel(), np.int32(0)
        for i in range(len(target)):
            total = np.int32(total + (np.int32(target[i]) - np.int32(candidate[i])) ** 2)
        sums[index] = total
    return sums


@helper
def _hadamard_pass(source: np.ndarray, target: np.ndarray) -> None:
    """A 4-point transform of the first index of [4, m, lanes], which becomes the second of [m, 4, lanes]."""
    quarter = len(source) // 4
    for i in range(quarter):
        for lane in range(source.shape[1]):
            a, b = source[i, lane], source[np.uint64(i + quarter), lane]
            c, d = source[np.uint64(i + 2 * quarter), lane], source[np.uint64(i + 3 * quarter), lane]
            target[4 * i, lane], target[4 * i + 1, lane] = a + b + c + d, a - b + c - d
            target[4 * i + 2, lane], target[4 * i + 3, lane] = a + b - c - d, a - b - c + d


@kernel
def satd(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The sum of absolute Hadamard coefficients of 8x8 tiles over 4, or of a 4x4 block over 2."""
    count, side = len(candidates), min(len(original), 8)
    sums = np.zeros(count)
    tile, spare = np.empty((side * side, count), np.int32), np.empty((side * side, count), np.int32)
    for top in range(0, len(original), side):
        for left in range(0, len(original), side):
            for y in range(side):
                for x in range(side):
                    row, column = np.uint64(top + y), np.uint64(left + x)
                    sample = np.int32(original[row, column])
                    for lane in range(count):
                        tile[np.uint64(y * side + x), lane] = sample - candidates[lane, row, column]
            for _ in range(2 if side == 4 else 3):
                _hadamard_pass(tile, spare)
                tile, spare = spare, tile
            for i in range(side * side):
                for lane in range(count):
                    sums[lane] += abs(tile[i, lane])
    return sums / (side // 2)
