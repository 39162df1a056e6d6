"""Steers AV1's bits, by changing its input: each tile's bands are weakened or strengthened.

AV1 spends nothing on detail that is under its threshold. Weakening a band so gives its bits away, and strengthening one
saves it from being dropped. Luma's finer bands can also favour the direction that leads in the tile.
"""

from collections.abc import Iterator

import numpy as np
from PIL import Image, ImageFilter

from mtc.plain import bands, networks
from mtc.plain.bands import BANDS, MARGIN, Window
from mtc.plain.features import Statistics, prefilter_features
from mtc_bitstream.geometry import TILE
from mtc_jit import kernel
from mtc_jit.threads import ThreadPool

MOST_GAIN = 0.9  # the share by which a band may grow or shrink
MOST_CHROMA_GAIN = 0.5  # more leaves patches of colour on stony ground
STEERED_BANDS = 3
OUTPUTS = 2 * BANDS + STEERED_BANDS  # of the network: a gain for each band of luma, of chroma, and each steered band
LUMA_PARTS = BANDS + 2 * STEERED_BANDS
# The output that scales each part of luma, and then of chroma.
PART_OUTPUTS = [*range(BANDS), *np.repeat(range(2 * BANDS, OUTPUTS), 2), *range(BANDS, 2 * BANDS)]


def gains_for(statistics: Statistics, level: float, weights: networks.Weights) -> np.ndarray:
    """(parts, rows, columns): the share of each part of luma, and then of chroma, to add."""
    outputs = networks.evaluate(weights, "prefilter", prefilter_features(statistics, level))
    return np.tanh(outputs)[PART_OUTPUTS] * full_gains(statistics)


def full_gains(statistics: Statistics) -> np.ndarray:
    """The gains at which the network's outputs saturate. Steering's are the leading direction, at twice its angle."""
    xx, yy, xy = statistics.gradients + bands.around(statistics.gradients, np.add) / 9
    direction, plain = [(xx - yy) / (xx + yy + 1), 2 * xy / (xx + yy + 1)], [np.ones_like(xx)] * BANDS
    return np.concatenate([MOST_GAIN * np.array(plain + direction * STEERED_BANDS), MOST_CHROMA_GAIN * np.array(plain)])


def luma_parts(planes: np.ndarray) -> Iterator[np.ndarray]:
    """The bands. Then for each steered band: its upright detail less its level detail, and the same for diagonals."""
    reach = 2 ** (STEERED_BANDS - 1)
    wide = list(bands.split(bands.luma_of(planes), MARGIN - reach))
    yield from (bands.trimmed(band, reach) for band in wide)
    for index, band in enumerate(wide[:STEERED_BANDS]):
        step = 2**index
        near = bands.trimmed(band, reach - step)
        before, middle, after = slice(-2 * step), slice(step, -step), slice(2 * step, None)
        yield (near[before, middle] + near[after, middle] - near[middle, before] - near[middle, after]) / 4
        yield (near[before, after] + near[after, before] - near[before, before] - near[after, after]) / 8


def chroma_parts(planes: np.ndarray) -> Iterator[np.ndarray]:
    return bands.split(bands.halved_chroma_of(planes), MARGIN // 2)


def prefiltered(colour: np.ndarray, gains: np.ndarray, pool: ThreadPool) -> np.ndarray:
    result = np.empty_like(colour)
    padded = np.pad(gains, [(0, 0), (1, 1), (1, 1)], "edge")

    def apply(window: Window) -> None:
        near = padded[:, window.rows.start : window.rows.stop + 2, window.columns.start : window.columns.stop + 2]
        planes = window.cut(colour)
        changed = bands.trimmed(planes, MARGIN) + (_weighted(luma_parts(planes), near[:LUMA_PARTS], 1, TILE) + 0.5)
        if colour.ndim == 3:
            chroma = _weighted(chroma_parts(planes), near[LUMA_PARTS:], 2, TILE // 2)
            for plane, mix in zip(changed, bands.TO_RGB[:, 1:], strict=True):
                plane.reshape(-1, 2, plane.shape[1])[:] += bands.mixed(mix, chroma).repeat(2, 1)[:, None]
        target = np.atleast_3d(result)[tuple(slice(span.start * TILE, span.stop * TILE) for span in window)]
        for channel, plane in enumerate(changed.clip(0, 255, out=changed)):
            target[..., channel] = plane[: target.shape[0], : target.shape[1]]

    pool.each(apply, bands.windows_of(colour))
    return result


def softened(image: Image.Image, softening: float) -> Image.Image:
    """Up to 1, that share of a 3x3 blur, which sharpens when it is negative. Each 1 more doubles the blur's width."""
    if softening > 1:
        return image.filter(ImageFilter.GaussianBlur(2 ** (softening - 1.5)))
    taps = (softening / 4, 1 - softening / 2, softening / 4)
    return image.filter(ImageFilter.Kernel((3, 3), [a * b for a in taps for b in taps])) if softening else image


def _weighted(parts: Iterator[np.ndarray], gains: np.ndarray, count: int, side: int) -> np.ndarray:
    total = np.zeros((count, *(side * (tiles - 2) for tiles in gains.shape[1:])), np.float32)
    for part, gain in zip(parts, gains, strict=True):
        _add_weighted(
            np.ascontiguousarray(part).reshape(total.shape), np.ascontiguousarray(gain, np.float32), side, total
        )
    return total


@kernel
def _add_weighted(planes: np.ndarray, gains: np.ndarray, side: int, total: np.ndarray) -> None:
    """Gains are bilinear between the tiles' centres, and have one more tile all round."""
    rows = np.empty((len(gains), planes.shape[2]), np.float32)
    for x in range(planes.shape[2]):
        tile, offset = divmod(x + side // 2, side)
        share = np.float32((offset + 0.5) / side)
        for row in range(len(gains)):
            rows[row, x] = gains[row, tile] + (gains[row, tile + 1] - gains[row, tile]) * share
    for y in range(planes.shape[1]):
        tile, offset = divmod(y + side // 2, side)
        above, below, share = rows[tile], rows[tile + 1], np.float32((offset + 0.5) / side)
        for plane in range(len(planes)):
            part, sums = planes[plane, y], total[plane, y]
            for x in range(len(sums)):
                sums[x] += part[x] * (above[x] + (below[x] - above[x]) * share)
