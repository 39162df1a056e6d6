"""Steers AV1's bits, by changing its input: each tile's bands are weakened or strengthened.

AV1 spends nothing on detail that is under its threshold. Weakening a band so gives its bits away, and strengthening one
saves it from being dropped.
"""

import numpy as np

from mtc.plain import bands, networks
from mtc.plain.bands import BANDS, MARGIN, TILE, Window
from mtc.plain.features import Statistics, prefilter_features
from mtc_jit.threads import ThreadPool

MOST_GAIN = 0.9  # the share by which a band may grow or shrink


def gains_for(statistics: Statistics, level: float, weights: networks.Weights) -> np.ndarray:
    """(2 * BANDS, rows, columns): the share of each band of luma, and then of chroma, to add."""
    return MOST_GAIN * np.tanh(networks.evaluate(weights, "prefilter", prefilter_features(statistics, level)))


def prefiltered(colour: np.ndarray, gains: np.ndarray, pool: ThreadPool) -> np.ndarray:
    result = np.empty_like(colour)
    padded = np.pad(gains, [(0, 0), (1, 1), (1, 1)], "edge")

    def apply(window: Window) -> None:
        near = padded[:, window.rows.start : window.rows.stop + 2, window.columns.start : window.columns.stop + 2]
        planes = window.cut(colour)
        changed = bands.trimmed(planes, MARGIN) + _change(bands.luma_of(planes), near[:BANDS], 1)
        if colour.ndim == 3:
            chroma = _change(bands.halved_chroma_of(planes), near[BANDS:], 2)
            for plane, mix in zip(changed, bands.TO_RGB[:, 1:], strict=True):
                plane.reshape(-1, 2, plane.shape[1])[:] += bands.mixed(mix, chroma).repeat(2, 1)[:, None]
        changed += 0.5
        target = np.atleast_3d(result)[tuple(slice(span.start * TILE, span.stop * TILE) for span in window)]
        for channel, plane in enumerate(changed.clip(0, 255, out=changed)):
            target[..., channel] = plane[: target.shape[0], : target.shape[1]]

    pool.each(apply, bands.windows_of(colour))
    return result


def _change(planes: np.ndarray, gains: np.ndarray, reduction: int) -> np.ndarray:
    parts = zip(bands.split(planes, MARGIN // reduction), gains, strict=True)
    return np.sum([band * _interpolated(gain, TILE // reduction) for band, gain in parts], 0)


def _interpolated(tiles: np.ndarray, side: int) -> np.ndarray:
    """Bilinear between the tiles' centres, without the outermost tiles."""
    shares = ((np.arange(side, dtype=np.float32) + 0.5) / side)[:, None]
    for _ in range(2):
        tiles = np.ascontiguousarray(tiles.T)
        rows = np.diff(tiles, axis=0)[:, None] * shares
        rows += tiles[:-1, None]
        tiles = rows.reshape(-1, tiles.shape[1])[side // 2 : -side // 2]
    return tiles
