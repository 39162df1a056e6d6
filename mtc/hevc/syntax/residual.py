"""The bins of one transform block's levels (H.265 7.3.8.11, 9.3.3)."""

import numpy as np

from mtc.hevc.limits import MAX_TU_SIZE, MIN_TU_LOG2
from mtc.hevc.syntax import contexts as ctx
from mtc.hevc.syntax.scans import COLUMN_SCAN, GROUP, PLACES, SIGNIFICANCE, TU_SIZES, group_surroundings, scan_kind
from mtc_jit import helper
from mtc_jit.integers import i64

FLAGGED_LEVELS = 8  # only a group's first eight levels get an over-one flag
MAX_RICE = 4
RICE_PREFIX = 3  # longer prefixes than this grow exponentially
MAX_BINS = 40 * MAX_TU_SIZE**2  # a 16-bit level takes 32 bypass bins, three flags and a sign

# The last level's coordinate is a unary prefix, and a suffix within the prefix's span.
LAST_PREFIX_START = np.array([0, 1, 2, 3, 4, 6, 8, 12, 16, 24])
PREFIX_OF_LAST = np.searchsorted(LAST_PREFIX_START, np.arange(MAX_TU_SIZE), side="right") - 1
LAST_SUFFIX_BITS = np.maximum(PREFIX_OF_LAST // 2 - 1, 0)


def _last_prefix_contexts() -> np.ndarray:
    axis, chroma, size, index = np.indices((2, 2, TU_SIZES, len(LAST_PREFIX_START)))
    offset = np.where(chroma, 15 + (index >> size), 3 * size + (size + 1) // 4 + (index >> ((size + 3) // 4)))
    return np.where(axis, ctx.LAST_Y, ctx.LAST_X) + ctx.STEP * offset


LAST_CONTEXTS = _last_prefix_contexts()  # [0 for x or 1 for y, chroma, size, index of the bin]


@helper
def longest_last_prefix(size: int) -> int:
    """The prefix that needs no closing zero."""
    return 2 * size + 3


@helper
def coded_group_context(chroma: int, neighbours: int) -> int:
    return (ctx.CODED_GROUP_CHROMA if chroma else ctx.CODED_GROUP_LUMA) + (ctx.STEP if neighbours else 0)


@helper
def level_contexts(chroma: int, group: int, after_large_level: bool) -> tuple[int, int]:
    """The first of a group's four over-one contexts, and its over-two context."""
    context_set = (2 if group and not chroma else 0) + (1 if after_large_level else 0)
    over_one = (ctx.OVER_ONE_CHROMA if chroma else ctx.OVER_ONE_LUMA) + 4 * ctx.STEP * context_set
    return over_one, (ctx.OVER_TWO_CHROMA if chroma else ctx.OVER_TWO_LUMA) + ctx.STEP * context_set


@helper
def remainder_code(remainder: int, rice: int) -> tuple[int, int]:
    """The bits, and their number, for what a level has beyond its flags."""
    ones, width = 0, rice
    while remainder >> width:
        remainder -= 1 << width
        ones += 1
        if ones > RICE_PREFIX:
            width += 1
    return (((1 << ones) - 1) << (width + 1)) + remainder, ones + 1 + width


@helper
def next_rice(rice: int, magnitude: int) -> int:
    return rice + 1 if magnitude > 3 << rice and rice < MAX_RICE else rice


@helper
def put_bits(bins: np.ndarray, count: int, bits: int, width: int) -> int:
    for i in range(width):
        bins[count + i] = ctx.BYPASS + ((bits >> (width - 1 - i)) & 1)
    return count + width


@helper
def _put_last(bins: np.ndarray, coordinates: tuple[int, int], chroma: int, size: int) -> int:
    count = 0
    for axis in range(2):
        prefix = PREFIX_OF_LAST[coordinates[axis]]
        for i in range(min(prefix + 1, longest_last_prefix(size))):
            bins[count] = LAST_CONTEXTS[axis, chroma, size, i] + (i < prefix)
            count += 1
    for at in coordinates:
        count = put_bits(bins, count, at - LAST_PREFIX_START[PREFIX_OF_LAST[at]], LAST_SUFFIX_BITS[at])
    return count


@helper
def _put_levels(bins: np.ndarray, count: int, levels: np.ndarray, contexts: tuple[int, int]) -> tuple[int, bool]:
    """A group's nonzero levels, last first. Also says whether any over-one flag was set."""
    over_one, over_two = contexts
    first_large = -1
    for i in range(min(len(levels), FLAGGED_LEVELS)):
        large = abs(levels[i]) > 1
        bins[count] = over_one + ctx.STEP * (min(i + 1, 3) if first_large < 0 else 0) + large
        count += 1
        if large and first_large < 0:
            first_large = i
    if first_large >= 0:
        bins[count] = over_two + (abs(levels[first_large]) > 2)
        count += 1
    for level in levels:
        bins[count] = ctx.BYPASS + (level < 0)
        count += 1
    rice = 0
    for i in range(len(levels)):
        magnitude = i64(abs(levels[i]))
        base = 1 if i >= FLAGGED_LEVELS else 3 if i == first_large else 2
        if magnitude >= base:
            bits, width = remainder_code(magnitude - base, rice)
            count = put_bits(bins, count, bits, width)
            rice = next_rice(rice, magnitude)
    return count, first_large >= 0


@helper
def residual_bins(levels: np.ndarray, log2: int, chroma: int, mode: int, bins: np.ndarray) -> int:
    """Write the bins of a block that has some nonzero level, and return their number."""
    size, scan = log2 - MIN_TU_LOG2, scan_kind(mode, log2, chroma)
    places = PLACES[scan, size]
    last = (1 << 2 * log2) - 1
    while levels[places[last, 0], places[last, 1]] == 0:
        last -= 1
    y, x = i64(places[last, 0]), i64(places[last, 1])
    count = _put_last(bins, (y, x) if scan == COLUMN_SCAN else (x, y), chroma, size)

    nonzero = bins[MAX_BINS - GROUP : MAX_BINS]  # which the bins never reach
    coded_groups, after_large_level = 0, False
    for group in range(last // GROUP, -1, -1):
        start = group * GROUP
        group_bit, neighbours = group_surroundings(coded_groups, places[start])
        flagged = 0 < group < last // GROUP
        flag_at = count
        if flagged:
            count += 1
        found = 0
        for i in range(min(start + GROUP - 1, last), start - 1, -1):
            level = levels[places[i, 0], places[i, 1]]
            implied = i == last or (flagged and i == start and found == 0)
            if not implied:
                bins[count] = SIGNIFICANCE[chroma, scan, size, min(group, 1), neighbours, i - start] + (level != 0)
                count += 1
            if level:
                nonzero[found] = level
                found += 1
        if flagged:
            bins[flag_at] = coded_group_context(chroma, neighbours) + (found > 0)
            if found == 0:
                count = flag_at + 1
        if found:
            coded_groups |= group_bit
            contexts = level_contexts(chroma, group, after_large_level)
            count, after_large_level = _put_levels(bins, count, nonzero[:found], contexts)
    return count
