"""The binary arithmetic coder (H.265 9.3.4)."""

import numpy as np

from mtc.hevc.syntax.contexts import BYPASS, END_OF_SLICE, initial_states
from mtc_jit import kernel
from mtc_jit.integers import i64

# fmt: off
RARE_RANGE = np.array([
    128, 176, 208, 240,  128, 167, 197, 227,  128, 158, 187, 216,  123, 150, 178, 205,  116, 142, 169, 195,
    111, 135, 160, 185,  105, 128, 152, 175,  100, 122, 144, 166,  95, 116, 137, 158,  90, 110, 130, 150,
    85, 104, 123, 142,  81, 99, 117, 135,  77, 94, 111, 128,  73, 89, 105, 122,  69, 85, 100, 116,
    66, 80, 95, 110,  62, 76, 90, 104,  59, 72, 86, 99,  56, 69, 81, 94,  53, 65, 77, 89,  51, 62, 73, 85,
    48, 59, 69, 80,  46, 56, 66, 76,  43, 53, 63, 72,  41, 50, 59, 69,  39, 48, 56, 65,  37, 45, 54, 62,
    35, 43, 51, 59,  33, 41, 48, 56,  32, 39, 46, 53,  30, 37, 43, 50,  29, 35, 41, 48,  27, 33, 39, 45,
    26, 31, 37, 43,  24, 30, 35, 41,  23, 28, 33, 39,  22, 27, 32, 37,  21, 26, 30, 35,  20, 24, 29, 33,
    19, 23, 27, 31,  18, 22, 26, 30,  17, 21, 25, 28,  16, 20, 23, 27,  15, 19, 22, 25,  14, 18, 21, 24,
    14, 17, 20, 23,  13, 16, 19, 22,  12, 15, 18, 21,  12, 14, 17, 20,  11, 14, 16, 19,  11, 13, 15, 18,
    10, 12, 15, 17,  10, 12, 14, 16,  9, 11, 13, 15,  9, 11, 12, 14,  8, 10, 12, 14,  8, 9, 11, 13,
    7, 9, 11, 12,  7, 9, 10, 12,  7, 8, 10, 11,  6, 8, 9, 11,  6, 7, 9, 10,  6, 7, 8, 9,
]).reshape(-1, 4)
INDEX_AFTER_RARE = np.array([
    0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
    24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37,
    38, 38,
])
# fmt: on
TOP_INDEX = len(RARE_RANGE) - 1
RANGE_BITS = 9
MIN_RANGE = 1 << (RANGE_BITS - 1)
INITIAL_RANGE = 510
END_RANGE = 2  # the part of the range that ends the slice


class ArithmeticCoder:
    """Turns bins into the bytes of one slice."""

    def __init__(self, qp: int) -> None:
        self.states = initial_states(qp)
        self._registers = (0, INITIAL_RANGE, 0)
        self._digits: list[np.ndarray] = []

    def encode(self, bins: np.ndarray) -> None:
        digits = np.empty(len(bins), np.uint16)  # no bin takes as much as a byte
        count, self._registers = _encode(bins, self.states, self._registers, digits)
        self._digits.append(digits[:count].copy())

    def finish(self) -> bytes:
        """The slice's data with its stop bit. The last bin must have been `END_OF_SLICE + 1`."""
        digits = np.concatenate(self._digits)
        low, _, pending = self._registers
        written = _integer(digits & 0xFF) + (_integer(digits >> 8) << 8)
        # Ending the slice leaves a range of 256, of which a decoder reads two bits. The second is the stop bit.
        tail_bits = pending + 2
        code = (written << tail_bits) + (low >> (RANGE_BITS - 2)) | 1
        padding = -tail_bits % 8
        return (code << padding).to_bytes(len(digits) + (tail_bits + padding) // 8, "big")


def _integer(digits: np.ndarray) -> int:
    return int.from_bytes(digits.astype(np.uint8).tobytes(), "big")


@kernel
def _encode(
    bins: np.ndarray, states: np.ndarray, registers: tuple[int, int, int], digits: np.ndarray
) -> tuple[int, tuple[int, int, int]]:
    """Write base-256 digits of the interval's low end. A digit over 255 holds a carry, which `finish` adds in."""
    low, span, pending = registers
    count = 0
    for code in bins:
        value = code & 1
        if code >= END_OF_SLICE:
            span -= END_RANGE
            if value:
                low += span
                span = END_RANGE
        elif code >= BYPASS:
            low = 2 * low + value * span
            pending += 1
        else:
            state = i64(states[code >> 1])
            index, likely = state >> 1, state & 1
            rare_span = RARE_RANGE[index, (span >> 6) & 3]
            span -= rare_span
            if value == likely:
                states[code >> 1] = 2 * min(index + 1, TOP_INDEX) + likely
            else:
                low += span
                span = rare_span
                states[code >> 1] = 2 * INDEX_AFTER_RARE[index] + (likely if index else value)
        while span < MIN_RANGE:
            low *= 2
            span *= 2
            pending += 1
        if pending >= 8:
            pending -= 8
            digits[count] = low >> (RANGE_BITS + pending)
            low &= (1 << (RANGE_BITS + pending)) - 1
            count += 1
    return count, (low, span, pending)
