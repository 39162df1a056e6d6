"""The adaptive binary arithmetic coder.

Each `code_*` function serves both ways: a writer codes the value that it is given, a reader ignores it, and both
return the value in the stream. So a syntax is written once.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from mtc_bitstream.fields import damaged
from mtc_jit import helper
from mtc_jit.integers import i64, u32

CONTEXTS = 2048
PRECISION = 15  # bits of a probability
SLOWEST = 64  # a context remembers about this many decisions
EVEN = 1 << (PRECISION - 1)  # the probability at even odds
FULL_RANGE, LEAST_RANGE = 1 << 32, 1 << 24
READ_AHEAD = 3  # bytes that a reader has taken beyond those that the writer has put out

# Where the registers sit in `Coder.state`, after each context's probability of 0 and its divisor.
LOW, RANGE, POSITION, WRITING, INVALID, CHARGING, CHARGED, ACCOUNTS = range(2 * CONTEXTS, 2 * CONTEXTS + 8)
MOST_ACCOUNTS, UNITS_A_BIT = 8, 1 << 16


class Coder(NamedTuple):
    state: np.ndarray  # int64
    data: np.ndarray  # uint8


Step = TypeVar("Step")
Syntax = Callable[[Coder], Iterable[object]]  # codes a payload, and yields after each row so that it can be stopped

_inlined = partial(helper, forceinline=True)  # passing the coder's arrays to a call takes longer than coding a bit


def _start(data: np.ndarray) -> Coder:
    state = np.zeros(ACCOUNTS + MOST_ACCOUNTS, np.int64)
    state[:CONTEXTS], state[CONTEXTS:LOW], state[RANGE] = EVEN, 2, FULL_RANGE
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
    last = -(-int(coder.state[LOW]) // LEAST_RANGE)  # over 255, it carries
    return ((int.from_bytes(coder.data[:length].tobytes()) << 8) + last).to_bytes(length + 1)


def measure(syntax: Syntax) -> list[float]:
    """The bits that `syntax` would write, by the accounts to which it charges them."""
    coder = _start(np.zeros(1, np.uint8))
    coder.state[WRITING] = coder.state[CHARGING] = 1
    for _ in syntax(coder):
        pass
    return [int(units) / UNITS_A_BIT for units in coder.state[ACCOUNTS:]]


def reading(syntax: Callable[[Coder], Iterable[Step]], payload: bytes) -> Iterator[Step]:
    """Run `syntax` over a payload, which it must use up exactly. Yields each step that is found valid."""
    coder = _start(np.frombuffer(payload, np.uint8).copy())
    coder.state[LOW], coder.state[POSITION] = int.from_bytes(payload[:4].ljust(4, b"\0")), 4
    for step in syntax(coder):
        if coder.state[INVALID]:
            raise damaged("a coded value is out of range")
        if coder.state[POSITION] - READ_AHEAD > len(payload):
            break
        yield step
    if coder.state[POSITION] - READ_AHEAD != len(payload):
        raise damaged("the coded data does not fit the picture")


def read(syntax: Syntax, payload: bytes) -> None:
    for _ in reading(syntax, payload):
        pass


@helper
def charge(coder: Coder, account: int) -> None:
    """For `measure`: put the bits since the last charge on an account."""
    state = coder.state
    if state[CHARGING]:
        spent = int(UNITS_A_BIT * (8 * state[POSITION] + math.log2(FULL_RANGE / state[RANGE])))
        state[ACCOUNTS + account] += spent - state[CHARGED]
        state[CHARGED] = spent


@helper
def require(coder: Coder, condition: bool) -> None:
    """Have the reader refuse the stream, when the current row ends, unless the condition holds."""
    if not condition:
        coder.state[INVALID] = 1


@_inlined
def code_bit(coder: Coder, context: int, value: bool) -> bool:
    state, at = coder.state, u32(context)
    probability, divisor = state[at], state[u32(CONTEXTS + at)]
    state[u32(CONTEXTS + at)] = divisor + (divisor < SLOWEST)
    if _narrow(coder, probability, value):
        state[at] = probability - u32(probability) // u32(divisor)
        return True
    state[at] = probability + u32((1 << PRECISION) - probability) // u32(divisor)
    return False


@_inlined
def _narrow(coder: Coder, probability: int, value: bool) -> bool:
    """Code a decision, given the probability that it is 0."""
    state = coder.state
    low, span = state[LOW], state[RANGE]
    bound = (span >> PRECISION) * probability
    if state[WRITING]:
        bit, moved = value, low + bound
    else:
        bit, moved = low >= bound, low - bound
    state[LOW] = moved if bit else low
    state[RANGE] = span - bound if bit else bound
    if state[RANGE] < LEAST_RANGE:
        _shift(state, coder.data)
    return bit


@helper
def _shift(state: np.ndarray, data: np.ndarray) -> None:
    """Move whole bytes in or out. A writer's `low` may have overflowed, which carries into the bytes before."""
    while state[RANGE] < LEAST_RANGE:
        position, carried, incoming = state[POSITION], state[LOW] >> 24, 0
        if state[WRITING]:
            while carried and 0 <= position < data.size:
                carried += data[position]
                data[position], carried, position = carried & 255, carried >> 8, position - 1
        elif position < data.size:
            incoming = i64(data[position])
        state[LOW] = (state[LOW] << 8) % FULL_RANGE + incoming
        state[RANGE] <<= 8
        state[POSITION] += 1


@_inlined
def code_unary(coder: Coder, context: int, contexts: int, limit: int, value: int) -> int:
    """0..limit as that many ones and a zero, which the limit needs not. Late bits share the last of the contexts."""
    count = 0
    while count < limit and code_bit(coder, context + min(count, contexts - 1), count < value):
        count += 1
    return count


@_inlined
def code_bits(coder: Coder, count: int, value: int) -> int:
    """The low bits of a value, highest first, at even odds."""
    result = 0
    for place in range(count - 1, -1, -1):
        result = 2 * result + _narrow(coder, EVEN, (value >> place) & 1 != 0)
    return result


@_inlined
def code_magnitude(coder: Coder, context: int, sizes: int, value: int) -> int:
    """1 to 2**sizes - 1, as JPEG has it: the number of bits, then those below the leading one."""
    size = 0
    while value >> (size + 1) > 0:
        size += 1
    size = code_unary(coder, context, sizes, sizes - 1, size)
    return (1 << size) + code_bits(coder, size, value)


@_inlined
def code_sign(coder: Coder, magnitude: int, value: int) -> int:
    """The magnitude with the value's sign, which a zero does not code."""
    return -magnitude if magnitude != 0 and _narrow(coder, EVEN, value < 0) else magnitude
