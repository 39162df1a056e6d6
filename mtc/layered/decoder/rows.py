"""The synthesiser's operations, each on one row of one plane.

All rows lie in one int16 array, and are given by where they start in it. A row holds its two channels side by side,
and `length` counts both. An operation may write past that length, up to a multiple of `ROW_STEP`.
"""

import numpy as np

from mtc.layered.decoder.network import LIMIT, ONE, ONE_BITS, WEIGHT_BITS
from mtc_jit import helper
from mtc_jit.vectors import (
    INT16_LANES,
    Vector,
    int16s,
    int32s,
    load,
    pair_products,
    pairs,
    store,
    vector_function,
)

LANES = INT16_LANES
ROW_STEP = 4 * LANES
NEXT = 2  # from a sample to its neighbour


@helper
def filter_row(memory: np.ndarray, taps: np.ndarray, weights: np.ndarray, out: int, length: int, floor: int) -> None:
    """`taps` has where each tap's row starts. `weights` has a pair for each tap and then a bias, for each channel."""
    count, floors = len(taps), int32s(floor << WEIGHT_BITS)
    for x in range(0, length, ROW_STEP):
        a0 = a1 = a2 = a3 = int32s(weights[np.uint64(2 * count)])
        b0 = b1 = b2 = b3 = int32s(weights[np.uint64(2 * count + 1)])
        for tap in range(count):
            at, a, b = taps[tap] + x, pairs(weights[np.uint64(2 * tap)]), pairs(weights[np.uint64(2 * tap + 1)])
            samples = load(memory, at)
            a0, b0 = a0 + pair_products(samples, a), b0 + pair_products(samples, b)
            samples = load(memory, at + LANES)
            a1, b1 = a1 + pair_products(samples, a), b1 + pair_products(samples, b)
            samples = load(memory, at + 2 * LANES)
            a2, b2 = a2 + pair_products(samples, a), b2 + pair_products(samples, b)
            samples = load(memory, at + 3 * LANES)
            a3, b3 = a3 + pair_products(samples, a), b3 + pair_products(samples, b)
        store(memory, out + x, _filtered(a0, b0, floors))
        store(memory, out + x + LANES, _filtered(a1, b1, floors))
        store(memory, out + x + 2 * LANES, _filtered(a2, b2, floors))
        store(memory, out + x + 3 * LANES, _filtered(a3, b3, floors))


@vector_function(np.int16)
def _filtered(first: Vector, second: Vector, floor: Vector) -> Vector:
    """Each 32-bit lane takes one channel in its lower half and the other in its upper, so no lane moves."""
    first, second = (sums.max(floor).min(LIMIT << WEIGHT_BITS) for sums in (first, second))
    lower, upper = (first >> WEIGHT_BITS).halves(), (second << 16 - WEIGHT_BITS).halves()
    return lower.pick((lane + lane % 2 * LANES for lane in range(LANES)), upper)


@helper
def product_row(memory: np.ndarray, first: int, second: int, out: int, length: int, floor: int) -> None:
    floors = int16s(floor)
    for x in range(0, length, LANES):
        store(memory, out + x, _product(load(memory, first + x), load(memory, second + x), floors))


@vector_function(np.int16)
def _product(first: Vector, second: Vector, floor: Vector) -> Vector:
    wide = first.widen() * second.widen() + ONE // 2 >> ONE_BITS
    return wide.max(-(2**15)).min(2**15 - 1).narrow().max(floor).min(LIMIT)  # the first limits cost no instruction


@helper
def sum_row(memory: np.ndarray, first: int, second: int, out: int, length: int, floor: int) -> None:
    floors = int16s(floor)
    for x in range(0, length, LANES):
        store(memory, out + x, _sum(load(memory, first + x), load(memory, second + x), floors))


@vector_function(np.int16)
def _sum(first: Vector, second: Vector, floor: Vector) -> Vector:
    return (first + second).max(floor).min(LIMIT)


@helper
def energy_row(memory: np.ndarray, out: int, length: int) -> None:
    for x in range(0, length, LANES):
        store(memory, out + x, _energy(load(memory, out + x)))


@vector_function(np.int16)
def _energy(samples: Vector) -> Vector:
    """The magnitude, bent like a logarithm."""
    size = abs(samples)
    return size.min((size >> 2) + 96).min((size >> 4) + 192)


@helper
def halve_row(memory: np.ndarray, rows: tuple[int, int, int, int], spare: int, out: int, length: int) -> None:
    a, b, c, d = rows
    for x in range(-LANES, 2 * length + LANES, LANES):
        store(
            memory, spare + x, _blur(load(memory, a + x), load(memory, b + x), load(memory, c + x), load(memory, d + x))
        )
    for x in range(0, length, LANES):
        at = spare + 2 * x
        front, back = load(memory, at - NEXT), load(memory, at - NEXT + LANES)
        store(memory, out + x, _halved(front, back, load(memory, at + NEXT), load(memory, at + NEXT + LANES)))


def _blurred(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    return a + 3 * (b + c) + d + 4 >> 3


_blur = vector_function(np.int16)(_blurred)


@vector_function(np.int16)
def _halved(front: Vector, back: Vector, later_front: Vector, later_back: Vector) -> Vector:
    even, odd = ([lane for lane in range(2 * LANES) if lane // NEXT % 2 == parity] for parity in range(2))
    return _blurred(*(a.pick(lanes, b) for a, b in ((front, back), (later_front, later_back)) for lanes in (even, odd)))


@helper
def double_row(memory: np.ndarray, near: int, far: int, spare: int, out: int, length: int) -> None:
    for x in range(-LANES, length // 2 + LANES, LANES):
        store(memory, spare + x, _between(load(memory, near + x), load(memory, far + x)))
    for x in range(0, length // 2, LANES):
        here = load(memory, spare + x)
        even, odd = _between(here, load(memory, spare + x - NEXT)), _between(here, load(memory, spare + x + NEXT))
        store(memory, out + 2 * x, _front(even, odd))
        store(memory, out + 2 * x + LANES, _back(even, odd))


@vector_function(np.int16)
def _between(near: Vector, far: Vector) -> Vector:
    return 3 * near + far + 2 >> 2


def _in_turn(start: int) -> list[int]:
    return [start + lane // 4 * NEXT + lane % NEXT + lane // NEXT % 2 * LANES for lane in range(LANES)]


_front = vector_function(np.int16)(lambda even, odd: even.pick(_in_turn(0), odd))
_back = vector_function(np.int16)(lambda even, odd: even.pick(_in_turn(LANES // 2), odd))
