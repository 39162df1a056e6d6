"""Steers AV1's bits, by changing its input: each tile's bands are weakened or strengthened.

AV1 spends nothing on detail that is under its threshold. Weakening a band so gives its bits away, and strengthening one
saves it from being dropped. Luma's finer bands can also favour the direction that leads in the tile.

Detail far over the threshold is kept whatever its gain, so a change there would be pure error. Such detail, as of a
star, a highlight, a wire or an edge, is left as it is. A fainter mark that stands alone is strengthened.
"""

import numpy as np
from PIL import Image, ImageFilter

from mtc.base import bands, networks
from mtc.base.bands import BANDS, MARGIN, Region
from mtc.base.blocks import chroma_region, luma_region, rows_of
from mtc.base.features import LUMA_FLOOR, Statistics, coherence_of
from mtc_bitstream.geometry import TILE
from mtc_jit import helper, kernel
from mtc_jit.integers import clamp, i32, u64
from mtc_jit.threads import ThreadPool

MOST_GAIN = 0.9  # the share by which a band may grow or shrink
MOST_CHROMA_GAIN = 0.5  # more leaves patches of colour on stony ground
# The size, in quantiser steps, at which a sample of the finest band gets half its gain. It halves with each octave.
LUMA_KNEE, CHROMA_KNEE = 0.7, 0.5
# A tile holds a lone mark if it has this many times the detail of those two tiles away, and no one direction.
LONE, MOST_COHERENCE, LONE_GAIN = 2.0, 0.4, 0.25
STEERED_BANDS = 3
STEERING_REACH = 2 ** (STEERED_BANDS - 1)
OUTPUTS = 2 * BANDS + STEERED_BANDS  # of the network: a gain for each band of luma, of chroma, and each steered band
LUMA_PARTS = BANDS + 2 * STEERED_BANDS
# The output that scales each part of luma, and then of chroma.
PART_OUTPUTS = [*range(BANDS), *np.repeat(range(2 * BANDS, OUTPUTS), 2), *range(BANDS, 2 * BANDS)]


def gains_for(statistics: Statistics, features: np.ndarray, weights: networks.Weights) -> np.ndarray:
    """(parts, rows, columns): the share of each part of luma, and then of chroma, to add."""
    outputs = networks.evaluate(weights, "prefilter", features)
    gains, lone = np.tanh(outputs)[PART_OUTPUTS] * full_gains(statistics), _near_lone_marks(statistics)
    gains[:BANDS, lone] = np.maximum(gains[:BANDS, lone], LONE_GAIN)
    gains[BANDS:LUMA_PARTS, lone] = 0
    return gains


def _near_lone_marks(statistics: Statistics) -> np.ndarray:
    detail = statistics.luma[0] + statistics.luma[1]
    padded = np.pad(detail, 2, "edge")
    ring = sum(padded[y:, x:][: len(detail), : detail.shape[1]] for y in (0, 2, 4) for x in (0, 2, 4)) - detail
    pointlike = coherence_of(bands.around(statistics.gradients, np.add)) < MOST_COHERENCE
    return bands.around(pointlike & (detail > LONE * ring / 8 + 2 * LUMA_FLOOR), np.logical_or)


def full_gains(statistics: Statistics) -> np.ndarray:
    """The gains at which the network's outputs saturate. Steering's are the leading direction, at twice its angle."""
    xx, yy, xy = statistics.gradients + bands.around(statistics.gradients, np.add) / 9
    direction, ones = [(xx - yy) / (xx + yy + 1), 2 * xy / (xx + yy + 1)], [np.ones_like(xx)] * BANDS
    return np.concatenate([MOST_GAIN * np.array(ones + direction * STEERED_BANDS), MOST_CHROMA_GAIN * np.array(ones)])


def prefiltered(colour: np.ndarray, gains: np.ndarray, step: float, pool: ThreadPool) -> np.ndarray:
    """`step` is the quantiser's, in levels."""
    rows, result = rows_of(colour), np.empty(colour.shape, np.uint8)
    padded = np.pad(gains.astype(np.float32, copy=False), [(0, 0), (1, 1), (1, 1)], "edge")

    def apply(region: Region) -> None:
        near = padded[:, region.rows.start : region.rows.stop + 2, region.columns.start : region.columns.stop + 2]
        top, left, height, width = (TILE * each for each in (*(span.start for span in region), *map(len, region)))
        luma, chroma = np.zeros((1, height, width), np.float32), np.zeros((2, height // 2, width // 2), np.float32)
        for index, band in enumerate(bands.split(luma_region(colour, region, MARGIN + STEERING_REACH), MARGIN)):
            steered = [BANDS + 2 * index, BANDS + 2 * index + 1] if index < STEERED_BANDS else []
            keep_faint(band.reshape(-1), LUMA_KNEE * step / 2**index)
            _add_weighted(band[None], near.take([index, *steered], 0), 2**index, luma)
        if colour.ndim == 3:
            for index, band in enumerate(bands.split(chroma_region(colour, region), MARGIN)):
                keep_faint(band.reshape(-1), CHROMA_KNEE * step / 2**index)
                _add_weighted(band, near.take([LUMA_PARTS + index], 0), 0, chroma)
        _add_changes(rows, top, left, luma[0], chroma, bands.TO_RGB, np.atleast_3d(result))

    pool.each(apply, bands.regions_of(colour))
    return result


def softened(colour: np.ndarray, softening: float) -> np.ndarray:
    """Up to 1, that share of a 3x3 blur, which sharpens when it is negative. Each 1 more doubles the blur's width."""
    if not softening:
        return colour
    if softening > 1:
        return np.asarray(Image.fromarray(colour).filter(ImageFilter.GaussianBlur(2 ** (softening - 1.5))))
    taps = (softening / 4, 1 - softening / 2, softening / 4)
    return np.asarray(Image.fromarray(colour).filter(ImageFilter.Kernel((3, 3), [a * b for a in taps for b in taps])))


@kernel
def keep_faint(samples: np.ndarray, knee: float) -> None:
    """Shrinks the samples beyond the knee towards 0, in place."""
    inverse = np.float32(1 / knee**2)
    for index in range(len(samples)):
        samples[index] /= np.float32(1) + samples[index] * samples[index] * inverse


@kernel
def _add_weighted(band: np.ndarray, gains: np.ndarray, step: int, total: np.ndarray) -> None:
    """Adds a band times its gain. Gains are bilinear between the tiles' centres, and have one more tile all round.

    Two more gains steer it: they weigh its upright detail less its level detail, and the same for the diagonals.
    """
    _, height, width = total.shape
    side, reach = width // (gains.shape[2] - 2), (band.shape[2] - width) // 2
    rows, gain = np.empty((len(gains), gains.shape[1], width), np.float32), np.empty((len(gains), width), np.float32)
    for part in range(len(gains)):
        for row in range(gains.shape[1]):
            _stretch(gains[part, row], side, rows[part, row])
    for y in range(height):
        tile, offset = divmod(y + side // 2, side)
        share = np.float32((offset + 0.5) / side)
        for part in range(len(gains)):
            above, below, between = rows[part, tile], rows[part, tile + 1], gain[part]
            for x in range(width):
                between[x] = above[x] + (below[x] - above[x]) * share
        for plane in range(len(band)):
            values, sums, unsteered = band[plane, reach + y, reach:], total[plane, y], gain[0]
            for x in range(width):
                sums[x] += values[x] * unsteered[x]
        if len(gains) > 1:
            _add_steered(band[0, reach + y - step :], reach, step, gain[1], gain[2], total[0, y])


@helper
def _stretch(tiles: np.ndarray, side: int, row: np.ndarray) -> None:
    for offset in range(side):
        before, place = divmod(offset + side // 2, side)
        share, near = np.float32((place + 0.5) / side), tiles[before:]
        for tile in range(len(row) // side):
            row[u64(tile * side + offset)] = near[tile] + (near[tile + 1] - near[tile]) * share


@helper
def _add_steered(
    rows: np.ndarray, left: int, step: int, upright: np.ndarray, slanted: np.ndarray, sums: np.ndarray
) -> None:
    """For the row `step` down."""
    north_west, north, north_east = rows[0, left - step :], rows[0, left:], rows[0, left + step :]
    west, east, lower = rows[step, left - step :], rows[step, left + step :], rows[2 * step]
    south_west, south, south_east = lower[left - step :], lower[left:], lower[left + step :]
    for x in range(len(sums)):
        sums[x] += (north[x] + south[x] - west[x] - east[x]) * upright[x] * np.float32(1 / 4)
    for x in range(len(sums)):
        sums[x] += (north_east[x] + south_west[x] - north_west[x] - south_east[x]) * slanted[x] * np.float32(1 / 8)


@kernel
def _add_changes(
    rows: np.ndarray, top: int, left: int, luma: np.ndarray, chroma: np.ndarray, to_rgb: np.ndarray, out: np.ndarray
) -> None:
    """A region of the picture, with these changes of luma and of halved chroma."""
    channels, width = out.shape[2], min(luma.shape[1], out.shape[1] - left)
    targets, changes = out.reshape(rows.shape), np.zeros(channels * luma.shape[1], np.float32)
    tints = changes.copy()
    for y in range(min(len(luma), len(out) - top)):
        light, cb, cr = luma[y], chroma[0, y // 2], chroma[1, y // 2]
        if channels == 1:
            changes = light
        else:
            if y % 2 == 0:
                for x in range(len(cb)):
                    for channel in range(3):
                        tint = to_rgb[channel, 1] * cb[x] + to_rgb[channel, 2] * cr[x]
                        tints[u64(6 * x + channel)] = tints[u64(6 * x + 3 + channel)] = tint
            for x in range(width):
                changes[u64(3 * x)] = changes[u64(3 * x + 1)] = changes[u64(3 * x + 2)] = light[x]
        source, target = rows[top + y, channels * left :], targets[top + y, channels * left :]
        for x in range(channels * width):
            target[x] = clamp(i32(np.float32(source[x]) + changes[x] + tints[x] + np.float32(0.5)), 0, 255)
