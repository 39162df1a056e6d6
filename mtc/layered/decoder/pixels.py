"""Rows of pixels to the synthesiser's inputs, and its result back to pixels."""

import numpy as np

from mtc.layered.decoder.noise import PIXEL_NOISE, noise_of, row_seeds
from mtc_jit import helper
from mtc_jit.vectors import INT16_LANES, Vector, interleave, load, paired, store, vector_function

PIXELS = INT16_LANES // 2  # at a time


def flat_rows(pixels: np.ndarray) -> np.ndarray:
    """Always read-only, or the kernels would be compiled for both kinds."""
    rows = np.ascontiguousarray(pixels).reshape(len(pixels), -1)
    rows.flags.writeable = False
    return rows


def blank_rgb(width: int) -> np.ndarray:
    """Two rows, with room for a vector to be read at any pixel."""
    return np.empty((2, 3 * width + 2 * INT16_LANES), np.uint8)


@helper
def widen_row(flat: np.ndarray, channels: int, rgb: np.ndarray) -> None:
    """From grey or RGB to RGB, in which the last pixel repeats."""
    if channels == 3:
        for at in range(len(flat)):
            rgb[at] = flat[at]
    else:
        for x in range(len(flat)):
            rgb[np.uint64(3 * x)] = rgb[np.uint64(3 * x + 1)] = rgb[np.uint64(3 * x + 2)] = flat[x]
    for at in range(3 * len(flat) // channels, len(rgb)):
        rgb[at] = rgb[at - 3]


def channels_of(rgb: Vector) -> list[Vector]:
    return [rgb.pick(range(channel, 3 * PIXELS, 3)).widen_unsigned() for channel in range(3)]


def weighted_luma(rgb: Vector) -> Vector:
    """256 times luma."""
    red, green, blue = channels_of(rgb)
    return 77 * red + 150 * green + 29 * blue


@helper
def luma_row(rgb: np.ndarray, y: int, memory: np.ndarray, out: int, length: int) -> None:
    for x in range(0, length // 2, PIXELS):
        store(memory, out + 2 * x, _luma_and_noise(load(rgb, 3 * x), row_seeds(y, x)))


@vector_function(np.int16)
def _luma_and_noise(rgb: Vector, seeds: Vector) -> Vector:
    return paired((weighted_luma(rgb) + 8 >> 4) - 2048, noise_of(seeds, PIXEL_NOISE)).narrow()


@helper
def chroma_row(upper: np.ndarray, lower: np.ndarray, memory: np.ndarray, out: int, length: int) -> None:
    for x in range(0, length, PIXELS * 2):
        near, far = 3 * x, 3 * (x + PIXELS)
        store(memory, out + x, _chroma(load(upper, near), load(lower, near), load(upper, far), load(lower, far)))


@vector_function(np.int16)
def _chroma(*quarters: Vector) -> Vector:
    sums = []
    for a, b, c, d in zip(*map(channels_of, quarters), strict=True):
        front, back = a + b, c + d
        sums.append(front.pick(range(0, 2 * PIXELS, 2), back) + front.pick(range(1, 2 * PIXELS, 2), back))
    red, green, blue = sums
    return (paired(128 * blue - 43 * red - 85 * green, 128 * red - 107 * green - 21 * blue) + 32 >> 6).narrow()


@helper
def changed_row(rgb: np.ndarray, memory: np.ndarray, changes: tuple[int, int], channels: int, out: np.ndarray) -> None:
    """`rgb` has the base, and then room for a row. Grey takes no change of chroma."""
    base, changed = rgb[0], rgb[1]
    for x in range(0, len(out) // channels, PIXELS):
        luma, chroma = load(memory, changes[0] + 2 * x), load(memory, changes[1] + 2 * x)
        store(changed, 3 * x, _changed(load(base, 3 * x), luma, chroma))
    if channels == 3:
        for at in range(len(out)):
            out[at] = changed[at]
    else:
        for x in range(len(out)):
            out[x] = changed[np.uint64(3 * x)]


@vector_function(np.uint8)
def _changed(rgb: Vector, luma: Vector, chroma: Vector) -> Vector:
    red, green, blue = channels_of(rgb)
    tint = (red.max(green).max(blue) - red.min(green).min(blue)).min(4).narrow()  # so that grey stays grey
    chroma = chroma * paired(tint, tint) >> 2
    luma = (luma.pick(range(0, INT16_LANES, 2)).widen() + 8) << 10
    changes = (
        luma + chroma.pair_products(chroma.constant([of_cb, of_cr] * PIXELS)) >> 14
        for of_cb, of_cr in ((0, 1436), (-352, -731), (1815, 0))
    )
    results = ((old + change).to_bytes() for old, change in zip((red, green, blue), changes, strict=True))
    return interleave(*results).pick([*range(3 * PIXELS), *range(PIXELS)])
