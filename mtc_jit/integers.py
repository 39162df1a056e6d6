"""Integers of a fixed width or range, in kernels.

There `int` leaves a uint8 unsigned, and arithmetic widens to 64 bits unless it is cast back, which quarters the lanes
of a vector loop.
"""

from typing import Any

import numpy as np

from mtc_jit import helper

i16: Any = np.int16
i32: Any = np.int32
i64: Any = np.int64
u16: Any = np.uint16
u32: Any = np.uint32
u64: Any = np.uint64  # as an index, it spares the test for a negative one


@helper
def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@helper
def to_byte(value: int) -> int:
    """For a value that fits 16 bits."""
    return min(max(i16(value), i16(0)), i16(255))
