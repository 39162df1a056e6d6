"""HEVC's usual measures, for a stack of candidates: SATD for the rough choice and SSD for the full decision."""

import numpy as np

from mtc_jit import helper, kernel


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
    """Transform each run of four, and deal the results to the four quarters of `target`."""
    quarter = len(source) >> 2
    first, second, third, fourth = target, target[quarter:], target[2 * quarter :], target[3 * quarter :]
    for i in range(quarter):
        a, b, c, d = source[4 * i], source[4 * i + 1], source[4 * i + 2], source[4 * i + 3]
        first[i], second[i], third[i], fourth[i] = a + b + c + d, a - b + c - d, a + b - c - d, a - b - c + d


@kernel
def satd(original: np.ndarray, candidates: np.ndarray) -> np.ndarray:
    """The sum of absolute Hadamard coefficients of 8x8 tiles over 4, or of a 4x4 block over 2."""
    count, n = len(candidates), len(original)
    side = min(n, 8)
    area = side * side
    sums = np.zeros(count)
    tiles, spare = np.empty(count * area, np.int16), np.empty(count * area, np.int16)
    for top in range(0, n, side):
        for left in range(0, n, side):
            at = np.uint64(0)
            for index in range(count):
                for y in range(top, top + side):
                    for x in range(left, left + side, 4):
                        for i in range(4):
                            row, column = np.uint64(y), np.uint64(x + i)
                            tiles[at] = np.int16(original[row, column]) - np.int16(candidates[index, row, column])
                            at += np.uint64(1)
            for _ in range(2 if side == 4 else 3):
                _hadamard_pass(tiles, spare)
                tiles, spare = spare, tiles
            for frequency in range(area):  # the passes have turned [candidate, sample] into [frequency, candidate]
                for index in range(count):
                    sums[index] += abs(tiles[np.uint64(frequency * count + index)])
    for index in range(count):
        sums[index] /= side // 2
    return sums
