"""3x3 convolution by Winograd's F(4x4, 3x3), with its products in 16 bits. Maps are (rows, columns, channels).

It takes a quarter of the multiplications, at twice the speed of floats, and errs by a few parts in a thousand.
"""

from typing import NamedTuple

import numpy as np

from mtc_jit import kernel, summing_helper
from mtc_jit.vectors import FLOAT32_LANES, INT16_LANES, float32s, int32s, load, pair_products, pairs, store

SIDE, SPAN = 4, 6  # of a tile's output, and of its input
NORM = 32000.0  # of each quantised vector, so that no product of two passes 31 bits
TILES_AT_ONCE = 4
KERNEL_TRANSFORM = np.array([[6, 0, 0], [-4, -4, -4], [-4, 4, -4], [1, 2, 4], [1, -2, 4], [0, 0, 24]]) / 24


class Filters(NamedTuple):
    values: np.ndarray  # int16 (36, outputs / 16, inputs / 2, 32): 16 outputs' weights for a pair of inputs
    scales: np.ndarray  # (36,)
    bias: np.ndarray


def filters_of(weights: np.ndarray, bias: np.ndarray) -> Filters:
    """From (outputs, inputs, 3, 3). Both counts are padded to a multiple of 16."""
    weights = np.pad(weights, [(0, -count % INT16_LANES) for count in weights.shape[:2]] + [(0, 0)] * 2)
    outputs, inputs = weights.shape[:2]
    spectra = np.kron(KERNEL_TRANSFORM, KERNEL_TRANSFORM).astype(np.float32) @ weights.reshape(-1, 9).T
    spectra = spectra.reshape(-1, outputs, inputs)
    scales = np.linalg.norm(spectra, axis=2).max(1) / np.float32(NORM)
    values = np.rint(spectra / scales[:, None, None]).astype(np.int16)
    values = values.reshape(SPAN**2, -1, INT16_LANES, inputs // 2, 2).swapaxes(2, 3)
    return Filters(
        np.ascontiguousarray(values).reshape(*values.shape[:3], -1),
        scales,
        np.pad(bias, (0, outputs - len(bias))).astype(np.float32),
    )


@kernel
def convolved(maps: np.ndarray, filters: Filters, floor: float) -> np.ndarray:
    """With zeros beyond the edge. No result is under the floor."""
    height, width, inputs = maps.shape
    outputs, across = len(filters.bias), -(-width // SIDE)
    tiles, batch = -(-height // SIDE) * across, max(inputs // 4, 4 * TILES_AT_ONCE)
    bias, least = filters.bias, np.float32(floor)
    result = np.empty((height, width, outputs), np.float32)
    values, scales = np.zeros((SPAN**2, batch, inputs), np.int16), np.empty((batch, SPAN**2), np.float32)
    sums = np.empty((batch, SPAN**2, outputs), np.int32)
    wide, narrow = np.empty((2, SPAN, SPAN, inputs), np.float32), np.empty((2, SPAN, SPAN, outputs), np.float32)
    for first in range(0, tiles, batch):
        count = min(batch, tiles - first)
        for tile in range(count):
            top, left = SIDE * ((first + tile) // across), SIDE * ((first + tile) % across)
            _transform(maps, top - 1, left - 1, wide[0], wide[1])
            for place in range(SPAN**2):
                scale = _quantise(wide[0, place // SPAN, place % SPAN], values[place, tile])
                scales[tile, place] = scale * filters.scales[place]
        for place in range(SPAN**2):
            _multiply(values[place].view(np.int32), count, filters.values[place], sums, place * outputs)
        for tile in range(count):
            top, left = SIDE * ((first + tile) // across), SIDE * ((first + tile) % across)
            _transform_back(sums[tile], scales[tile], narrow[0], narrow[1])
            for y in range(min(SIDE, height - top)):
                for x in range(min(SIDE, width - left)):
                    source, target = narrow[0, y, x], result[top + y, left + x]
                    for c in range(outputs):
                        target[c] = max(source[c] + bias[c], least)
    return result


@summing_helper
def _transform(maps: np.ndarray, top: int, left: int, tile: np.ndarray, half_done: np.ndarray) -> None:
    height, width, count = maps.shape
    if top >= 0 and left >= 0 and top + SPAN <= height and left + SPAN <= width:
        _spread(maps[top, left], width * count, half_done)
    else:
        for y in range(SPAN):
            for x in range(SPAN):
                inside, target = 0 <= top + y < height and 0 <= left + x < width, tile[y, x]
                for c in range(0, count, FLOAT32_LANES):
                    store(target, c, load(maps[top + y, left + x], c) if inside else float32s(0))
        _spread(tile[0, 0], SPAN * count, half_done)
    _spread(half_done[0, 0], SPAN * count, tile)


@summing_helper
def _spread(source: np.ndarray, stride: int, target: np.ndarray) -> None:
    """The input transform of six rows, which start at `source`, to six columns."""
    count, two, four, five = len(source), float32s(2), float32s(4), float32s(5)
    for line in range(SPAN):
        for i in range(0, count, FLOAT32_LANES):
            at = line * stride + i
            a, b, c = load(source, at), load(source, at + count), load(source, at + 2 * count)
            d, e, f = load(source, at + 3 * count), load(source, at + 4 * count), load(source, at + 5 * count)
            at, step = line * count + i, SPAN * count
            store(target, at, four * a - five * c + e)
            store(target, at + step, e + d - four * (c + b))
            store(target, at + 2 * step, e - d - four * (c - b))
            store(target, at + 3 * step, e - c + two * (d - b))
            store(target, at + 4 * step, e - c - two * (d - b))
            store(target, at + 5 * step, four * b - five * d + f)


@summing_helper
def _quantise(source: np.ndarray, target: np.ndarray) -> float:
    energy = np.float32(1e-30)
    for c in range(len(source)):
        energy += source[c] * source[c]
    gain = np.float32(NORM) / np.sqrt(energy)
    for c in range(len(source)):
        target[c] = np.int32(source[c] * gain + np.float32(32768.5)) - np.int32(32768)
    return 1 / gain


@summing_helper
def _multiply(values: np.ndarray, count: int, filters: np.ndarray, sums: np.ndarray, offset: int) -> None:
    stride, half = sums.shape[1] * sums.shape[2], INT16_LANES // 2
    for group in range(len(filters)):
        weights = filters[group]
        for tile in range(0, count, TILES_AT_ONCE):
            a, b, c, d = values[tile], values[tile + 1], values[tile + 2], values[tile + 3]
            a0 = a1 = b0 = b1 = c0 = c1 = d0 = d1 = int32s(0)
            for i in range(len(weights)):
                low, high = load(weights, 2 * INT16_LANES * i), load(weights, 2 * INT16_LANES * i + INT16_LANES)
                pair = pairs(a[i])
                a0, a1 = a0 + pair_products(pair, low), a1 + pair_products(pair, high)
                pair = pairs(b[i])
                b0, b1 = b0 + pair_products(pair, low), b1 + pair_products(pair, high)
                pair = pairs(c[i])
                c0, c1 = c0 + pair_products(pair, low), c1 + pair_products(pair, high)
                pair = pairs(d[i])
                d0, d1 = d0 + pair_products(pair, low), d1 + pair_products(pair, high)
            at = tile * stride + offset + INT16_LANES * group
            for front, back in ((a0, a1), (b0, b1), (c0, c1), (d0, d1)):
                store(sums, at, front)
                store(sums, at + half, back)
                at += stride


@summing_helper
def _transform_back(sums: np.ndarray, scales: np.ndarray, tile: np.ndarray, half_done: np.ndarray) -> None:
    for y in range(SPAN):
        for x in range(SPAN):
            source, target, scale = sums[SPAN * y + x], tile[y, x], scales[SPAN * y + x]
            for c in range(len(target)):
                target[c] = np.float32(source[c]) * scale
    _gather(tile, SPAN, half_done)
    _gather(half_done, SIDE, tile)


@summing_helper
def _gather(source: np.ndarray, lines: int, target: np.ndarray) -> None:
    """The output transform of rows to columns."""
    count, two, four, eight = source.shape[2], float32s(2), float32s(4), float32s(8)
    for line in range(lines):
        for i in range(0, count, FLOAT32_LANES):
            at = line * SPAN * count + i
            a, b, c = load(source, at), load(source, at + count), load(source, at + 2 * count)
            d, e, f = load(source, at + 3 * count), load(source, at + 4 * count), load(source, at + 5 * count)
            at, step = line * count + i, SPAN * count
            store(target, at, a + (b + c) + (d + e))
            store(target, at + step, (b - c) + two * (d - e))
            store(target, at + 2 * step, (b + c) + four * (d + e))
            store(target, at + 3 * step, (b - c) + eight * (d - e) + f)
