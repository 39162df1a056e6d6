"""Rate-distortion optimised quantisation, and the decoder's scaling (H.265 8.6.3).

The quantiser always weighs squared error, whatever the hooks measure. It counts in bits: a level's *gain* is the
error that it removes, at the going rate, less the price of its bins.
"""

import numpy as np

from mtc.hevc.coding.transform import MAX_COEFFICIENT
from mtc.hevc.coding.workspace import Workspace
from mtc.hevc.limits import MIN_TU_LOG2
from mtc.hevc.syntax import residual
from mtc.hevc.syntax.contexts import STEP
from mtc.hevc.syntax.scans import COLUMN_SCAN, GROUP, PLACES, SIGNIFICANCE, TU_SIZES, group_surroundings
from mtc_jit import helper, kernel
from mtc_jit.integers import i64

STEP_SIZES = np.array([40, 45, 51, 57, 64, 72])  # in 64ths, by QP modulo 6
TRANSFORM_GAIN = 128  # over a block's side, this is its coefficients' scale against an orthonormal transform
SIGN_BITS = 1.0
CHROMA_QPS = np.array([*range(30), 29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37, *range(38, 46)])


@kernel
def price_last_places(works: np.ndarray) -> None:
    """Derive each workspace's `last_prices` from its `prices`."""
    for index in range(2 * len(works)):
        work, axis = works[index // 2], index % 2
        for size in range(TU_SIZES):
            for at in range(1 << (size + MIN_TU_LOG2)):
                bits = np.float64(residual.LAST_SUFFIX_BITS[at])
                for i in range(min(residual.PREFIX_OF_LAST[at] + 1, residual.longest_last_prefix(size))):
                    bits += work.prices[
                        residual.LAST_CONTEXTS[axis, work.chroma, size, i] + (i < residual.PREFIX_OF_LAST[at])
                    ]
                work.last_prices[axis, size, at] = bits


@helper
def _step(work: Workspace) -> int:
    return STEP_SIZES[work.qp % 6] << (work.qp // 6)


@helper
def _level_price(work: Workspace, level: int, contexts: tuple[int, int], found: int, large: bool, rice: int) -> float:
    """The bits of a nonzero level after `found` others in its group, of which some were over one if `large`."""
    bits, base = SIGN_BITS, 1
    if found < residual.FLAGGED_LEVELS:
        bits += work.prices[np.uint64(contexts[0] + (0 if large else STEP * min(found + 1, 3)) + (level > 1))]
        base = 2
        if level > 1 and not large:
            bits += work.prices[np.uint64(contexts[1] + (level > 2))]
            base = 3
    return bits + residual.remainder_code(level - base, rice)[1] if level >= base else bits


@helper
def _choose_levels(work: Workspace, size: int, scan: int, last: int, weight: float) -> None:
    """Round each coefficient up, down or to zero, in coding order, and drop the groups that do not pay."""
    coded_groups, after_large_level = 0, False
    for group in range(last // GROUP, -1, -1):
        start = group * GROUP
        group_bit, neighbours = group_surroundings(coded_groups, PLACES[scan, size, start])
        significance = SIGNIFICANCE[work.chroma, scan, size, min(group, 1), neighbours]
        contexts = residual.level_contexts(work.chroma, group, after_large_level)
        found, large, rice, group_gain = 0, False, 0, 0.0
        for offset in range(min(GROUP - 1, last - start), -1, -1):
            i, flag = np.uint64(start + offset), significance[np.uint64(offset)]
            exact, best, gain = work.exact[i], 0, -work.prices[flag]
            if exact >= 0.5:
                nearest = i64(exact + 0.5)
                work.flag_price[i] = work.prices[flag + 1]
                if nearest > 2 or start + offset == last:
                    gain = -np.inf
                for level in range(max(nearest - 1, 1), nearest + 1):
                    bits = work.flag_price[i] + _level_price(work, level, contexts, found, large, rice)
                    level_gain = weight * level * (2 * exact - level) - bits
                    if level_gain > gain:
                        best, gain = level, level_gain
                if best:
                    rice = residual.next_rice(rice, best)
                    large = large or (best > 1 and found < residual.FLAGGED_LEVELS)
                    found += 1
            work.chosen[i], work.gain[i] = best, gain
            group_gain += gain

        work.group_price[group] = 0.0
        if 0 < group < last // GROUP:
            flag_context = residual.coded_group_context(work.chroma, neighbours)
            if found == 0 or group_gain - work.prices[flag_context + 1] < -work.prices[flag_context]:
                found = 0
                for place in range(start, start + GROUP):
                    work.chosen[place], work.gain[place] = 0, 0.0
            work.group_price[group] = work.prices[flag_context + (found > 0)]
        if found:
            coded_groups |= group_bit
            after_large_level = large


@helper
def _choose_end(work: Workspace, size: int, scan: int, last: int, cbf: int) -> tuple[int, float]:
    """How many levels to keep, perhaps none, and the whole block's gain."""
    count, best = 0, -work.prices[cbf]
    gain = -work.prices[cbf + 1]
    x_axis = 1 if scan == COLUMN_SCAN else 0
    for i in range(last + 1):
        if i and i % GROUP == 0:
            gain -= work.group_price[i // GROUP - 1]
        gain += work.gain[i]
        if work.chosen[i]:
            y, x = PLACES[scan, size, i, 0], PLACES[scan, size, i, 1]
            ending = (
                gain + work.flag_price[i] - work.last_prices[x_axis, size, x] - work.last_prices[1 - x_axis, size, y]
            )
            if ending > best:
                count, best = i + 1, ending
    return count, best


@helper
def quantise(work: Workspace, log2: int, scan: int, cbf: int) -> tuple[bool, float]:
    """Turn the coefficients in `work.block` into `work.levels`. Says whether any is nonzero, and their bits."""
    size, n = log2 - MIN_TU_LOG2, 1 << log2
    places = PLACES[scan, size]
    step = _step(work) / 64
    per_step, weight = n / (TRANSFORM_GAIN * step), step * step / work.lagrangian
    last = -1
    for i in range(n * n):
        work.exact[i] = abs(work.block[places[i, 0], places[i, 1]]) * per_step
        if work.exact[i] >= 0.5:
            last = i
    if last < 0:
        return False, work.prices[cbf]
    _choose_levels(work, size, scan, last, weight)
    count, gain = _choose_end(work, size, scan, last, cbf)

    for y in range(n):
        for x in range(n):
            work.levels[y, x] = 0
    removed_error = 0.0
    for i in range(count):
        level, row, column = work.chosen[i], places[i, 0], places[i, 1]
        removed_error += level * (2 * work.exact[i] - level)
        work.levels[row, column] = -level if work.block[row, column] < 0 else level
    return count > 0, weight * removed_error - gain


@helper
def dequantise(work: Workspace, log2: int) -> None:
    """Turn `work.levels` into the coefficients that a decoder sees, in `work.block`."""
    step, shift = _step(work), log2 - 1
    for y in range(1 << log2):
        for x in range(1 << log2):
            coefficient = (work.levels[y, x] * step + (1 << (shift - 1))) >> shift
            work.block[y, x] = min(max(coefficient, -MAX_COEFFICIENT - 1), MAX_COEFFICIENT)
