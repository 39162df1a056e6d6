"""The adaptive binary arithmetic coder.

Each `code_*` function serves both ways: a writer codes the value that it is given, a reader ignores it, and both
return the value in the stream. So a syntax is written once.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from mtc_bitstream.errors import MTCError
from mtc_bitstream.jit import bare, i64

CONTEXTS = 2048
PRECISION = 15  # bits of a probability
SLOWEST = 64  # a context remembers about this many decisions
EVEN = -1  # the context of a decision whose odds stay even
FULL_RANGE, LEAST_RANGE = 1 << 32, 1 << 24
READ_AHEAD = 3  # bytes that a reader has taken beyond those that the writer has put out

# Where the registers sit in `Coder.state`, after each context's probability of 0 and its divisor.
LOW, RANGE, POSITION, WRITING, INVALID = range(2 * CONTEXTS, 2 * CONTEXTS + 5)


class Coder(NamedTuple):
    state: np.ndarray  # int64
    data: np.ndarray  # uint8


Syntax = Callable[[Coder], Iterable[object]]  # codes a payload, and yields after each row so that it can be stopped


def _start(data: np.ndarray) -> Coder:
    state = np.zeros(INVALID + 1, np.int64)
    state[:CONTEXTS], state[CONTEXTS:LOW], state[RANGE] = 1 << (PRECISION - 1), 2, FULL_RANGE
    return Coder(state, data)


def write(syntax: Syntax, expected_bytes: int) -> bytes:
    """The payload that `syntax` makes. Too low an expectation costs a second run."""
    coder = _start(np.zeros(expected_bytes + 1, np.uint8))
    coder.state[WRITING] = 1
    for _ in syntax(coder):
        pass
    length = int(coder.state[POSITION])
    if length > expected_bytes:
        return write(syntax, length)
    last = -(-int(coder.state[LOW]) // LEAST_RANGE)  # up to 256, which carries
    return ((int.from_bytes(coder.data[:length].tobytes()) << 8) + last).to_bytes(length + 1)


def read(syntax: Syntax, payload: bytes) -> None:
    """Run `syntax` over a payload, which it must use up exactly."""
    coder = _start(np.frombuffer(payload, np.uint8).copy())
    coder.state[LOW], coder.state[POSITION] = int.from_bytes(payload[:4].ljust(4, b"\0")), 4
    for _ in syntax(coder):
        if coder.state[INVALID]:
            raise MTCError("the file is damaged: a coded value is out of range")
        if coder.state[POSITION] - READ_AHEAD > len(payload):
            break
    if coder.state[POSITION] - READ_AHEAD != len(payload):
        raise MTCError("the file is damaged: the coded data does not fit the picture")


@bare
def require(coder: Coder, condition: bool) -> None:
    """Have the reader refuse the stream, when the current row ends, unless the condition holds."""
    if not condition:
        coder.state[INVALID] = 1


@bare
def code_bit(coder: Coder, context: int, value: bool) -> bool:
    state, data = coder
    low, span, position = state[LOW], state[RANGE], state[POSITION]
    probability = 1 << (PRECISION - 1) if context == EVEN else state[context]
    bound = (span >> PRECISION) * probability
    writing = state[WRITING] != 0
    bit = value if writing else low >= bound
    if bit:
        low += bound if writing else -bound
        span -= bound
    else:
        span = bound
    if context != EVEN:
        divisor = state[CONTEXTS + context]
        state[context] += -(probability // divisor) if bit else ((1 << PRECISION) - probability) // divisor
        state[CONTEXTS + context] = divisor + (divisor < SLOWEST)
    if low >= FULL_RANGE:
        low -= FULL_RANGE
        carried = position - 1
        while 0 <= carried < data.size:
            data[carried] += 1
            carried = carried - 1 if data[carried] == 0 else -1
    while span < LEAST_RANGE:
        incoming = 0
        if position < data.size:
            if writing:
                data[position] = low >> 24
            else:
                incoming = i64(data[position])
        low = ((low << 8) & (FULL_RANGE - 1)) + incoming
        span <<= 8
        position += 1
    state[LOW], state[RANGE], state[POSITION] = low, span, position
    return bit


@bare
def code_unary(coder: Coder, context: int, contexts: int, limit: int, value: int) -> int:
    """0..limit as that many ones and a zero, which the limit needs not. Late bits share the last of the contexts."""
    count = 0
    while count < limit and code_bit(coder, context + min(count, contexts - 1), count < value):
        count += 1
    return count


@bare
def code_bits(coder: Coder, count: int, value: int) -> int:
    """The low bits of a value, highest first, at even odds."""
    result = 0
    for place in range(count - 1, -1, -1):
        result = 2 * result + code_bit(coder, EVEN, (value >> place) & 1 != 0)
    return result


@bare
def code_magnitude(coder: Coder, context: int, sizes: int, value: int) -> int:
    """1 to 2**sizes - 1, as JPEG has it: the number of bits, then those below the leading one."""
    size = 0
    while value >> (size + 1) > 0:
        size += 1
    size = code_unary(coder, context, sizes, sizes - 1, size)
    return (1 << size) + code_bits(coder, size, value)


@bare
def code_sign(coder: Coder, magnitude: int, value: int) -> int:
    """The magnitude with the value's sign, which a zero does not code."""
    return -magnitude if magnitude != 0 and code_bit(coder, EVEN, value < 0) else magnitude
