"""CABAC's contexts for an intra slice (H.265 9.3.2.2).

A *bin* is one integer, `context + value`. Contexts are therefore even numbers, `STEP` apart, and a table indexed
by bin gives the cost of either value.
"""

import numpy as np

from mtc.hevc.limits import CTU_LOG2, MAX_TU_LOG2
from mtc.hevc.syntax.units import DEPTH, mapped
from mtc_jit import helper

STEP = 2

_INIT_VALUES: list[int] = []


def _contexts(*init_values: int) -> int:
    first = STEP * len(_INIT_VALUES)
    _INIT_VALUES.extend(init_values)
    return first


# fmt: off
_LAST_PREFIX = (110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63)

SPLIT_CU = _contexts(139, 141, 157)
PART_MODE = _contexts(184)
PROBABLE_MODE = _contexts(184)
CHROMA_MODE = _contexts(63)
SPLIT_TRANSFORM = _contexts(153, 138, 138)
QP_DELTA = _contexts(154, 154)
CBF_LUMA = _contexts(111, 141)
CBF_CHROMA = _contexts(94, 138, 182, 154)
LAST_X = _contexts(*_LAST_PREFIX)
LAST_Y = _contexts(*_LAST_PREFIX)
CODED_GROUP_LUMA = _contexts(91, 171)
CODED_GROUP_CHROMA = _contexts(134, 141)
SIGNIFICANT_LUMA = _contexts(111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153,
                             125, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125)
SIGNIFICANT_CHROMA = _contexts(140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111)
OVER_ONE_LUMA = _contexts(140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152)
OVER_ONE_CHROMA = _contexts(140, 179, 166, 182, 140, 227, 122, 197)
OVER_TWO_LUMA = _contexts(138, 153, 136, 167)
OVER_TWO_CHROMA = _contexts(152, 152)
# fmt: on

BYPASS = STEP * len(_INIT_VALUES)  # a bit with no context
END_OF_SLICE = BYPASS + STEP
PRICED_BINS = END_OF_SLICE

# State s gives the less probable value the chance 0.5 * decay^s, which is 0.01875 at s = 63.
_RARE = 0.5 * (0.01875 / 0.5) ** (np.arange(64) / 63)
_LIKELY_AND_RARE_BITS = -np.log2(np.stack([1 - _RARE, _RARE], axis=1))
_STATE_BITS = np.stack([_LIKELY_AND_RARE_BITS, _LIKELY_AND_RARE_BITS[:, ::-1]], axis=1).reshape(-1, 2)


def initial_states(qp: int) -> np.ndarray:
    """Each context's state at the start of a slice, as twice the probability index plus the likelier value."""
    values = np.array(_INIT_VALUES)
    slope, offset = (values >> 4) * 5 - 45, ((values & 15) << 3) - 16
    level = np.clip(((slope * qp) >> 4) + offset, 1, 126)
    return np.where(level > 63, 2 * (level - 64) + 1, 2 * (63 - level)).astype(np.uint8)


def bin_prices(states: np.ndarray) -> np.ndarray:
    """The bits that each bin would take in these states, bypass bins included."""
    return np.append(_STATE_BITS[states], [1.0, 1.0])


@helper
def split_cu_context(maps: np.ndarray, x: int, y: int, log2: int) -> int:
    """The context counts the neighbours, left and above, whose coding units are deeper."""
    left = x > 0 and mapped(maps[DEPTH], x - 1, y) > CTU_LOG2 - log2
    above = y > 0 and mapped(maps[DEPTH], x, y - 1) > CTU_LOG2 - log2
    return SPLIT_CU + STEP * (left + above)


@helper
def split_transform_context(log2: int) -> int:
    return SPLIT_TRANSFORM + STEP * (MAX_TU_LOG2 - log2)


@helper
def cbf_context(chroma: int, depth: int) -> int:
    """The context of the flag that says a transform block, `depth` below its coding unit, has any level."""
    return CBF_CHROMA + STEP * depth if chroma else CBF_LUMA + STEP * (depth == 0)
