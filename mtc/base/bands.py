"""Splits planes into octave bands, and measures them in tiles. Large pictures are taken a region at a time."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mtc_bitstream.geometry import TILE
from mtc_jit import kernel
from mtc_jit.integers import u64
from mtc_jit.threads import ThreadPool

BANDS = 4
REGION_SIDE = 384  # pixels a side, which keeps a region's planes in the cache
MARGIN = 2**BANDS - 1  # samples that the coarsest band reads beyond a region
# BT.601 at full range, as the AVIF library converts.
TO_YCBCR = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]], np.float32)
TO_RGB = np.linalg.inv(TO_YCBCR)


class Region(NamedTuple):
    """A part of a picture, in whole tiles. Those at the bottom and right may reach past the picture."""

    rows: range
    columns: range

    @property
    def tiles(self) -> tuple[slice, slice]:
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)


def tile_grid(pixels: np.ndarray) -> tuple[int, int]:
    return -(-pixels.shape[0] // TILE), -(-pixels.shape[1] // TILE)


def regions_of(pixels: np.ndarray) -> list[Region]:
    rows, columns = (np.array_split(np.arange(count), -(-count * TILE // REGION_SIDE)) for count in tile_grid(pixels))
    return [
        Region(range(down[0], down[-1] + 1), range(across[0], across[-1] + 1)) for down in rows for across in columns
    ]


def map_tiles(
    measure: Callable[[Region], list[np.ndarray]], pixels: np.ndarray, count: int, pool: ThreadPool
) -> np.ndarray:
    """(count, rows, columns): the figures that `measure` gives for the tiles of each region."""
    figures = np.empty((count, *tile_grid(pixels)), np.float32)

    def fill(region: Region) -> None:
        figures[:, *region.tiles] = measure(region)

    pool.each(fill, regions_of(pixels))
    return figures


def mixed(weights: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """A weighted sum of planes. A matrix product would start threads of its own."""
    return np.einsum("p,p...->...", weights, planes)


def luma_of(planes: np.ndarray) -> np.ndarray:
    return planes[0] if len(planes) == 1 else mixed(TO_YCBCR[0], planes)


def split(planes: np.ndarray, margin: int, count: int = BANDS) -> Iterator[np.ndarray]:
    """The bands within the margin, finest first: the differences of ever wider blurs (the a trous transform)."""
    finer = np.ascontiguousarray(trimmed(planes, margin - (2**count - 1)))
    for band in range(count):
        step = 2**band
        coarser, detail = _octave(finer.reshape(-1, *finer.shape[-2:]), step, 2**count - 2 * step)
        yield detail.reshape(*planes.shape[:-2], *detail.shape[1:])
        finer = coarser


@kernel
def _octave(finer: np.ndarray, step: int, margin: int) -> tuple[np.ndarray, np.ndarray]:
    """A blur by taps of 1, 2 and 1 that lie `step` apart; and within a margin of that, what it took away."""
    count, height, width = len(finer), finer.shape[1] - 2 * step, finer.shape[2] - 2 * step
    coarser = np.empty((count, height, width), np.float32)
    detail = np.empty((count, height - 2 * margin, width - 2 * margin), np.float32)
    sums = np.empty(width + 2 * step, np.float32)
    centre, right = sums[step:], sums[2 * step :]
    for plane in range(count):
        for y in range(height):
            above, here, below, blurred = (
                finer[plane, y],
                finer[plane, y + step],
                finer[plane, y + 2 * step],
                coarser[plane, y],
            )
            for x in range(len(sums)):
                sums[x] = (above[x] + here[x]) + (here[x] + below[x])
            for x in range(width):
                blurred[x] = ((sums[x] + centre[x]) + (centre[x] + right[x])) * np.float32(1 / 16)
            if margin <= y < height - margin:
                sharp, smooth, row = here[step + margin :], blurred[margin:], detail[plane, y - margin]
                for x in range(len(row)):
                    row[x] = sharp[x] - smooth[x]
    return coarser, detail


def trimmed(planes: np.ndarray, margin: int) -> np.ndarray:
    return planes[..., margin : planes.shape[-2] - margin, margin : planes.shape[-1] - margin]


def tile_means(plane: np.ndarray, side: int = TILE) -> np.ndarray:
    rows = plane.reshape(-1, side, plane.shape[1]).sum(1)
    return np.sum([rows[:, column::side] for column in range(side)], 0) / side**2


@kernel
def tile_products(first: np.ndarray, second: np.ndarray, side: int) -> np.ndarray:
    """The mean product of two planes in each tile."""
    means = np.empty((len(first) // side, first.shape[1] // side), np.float32)
    sums = np.empty(first.shape[1], np.float32)
    for row in range(len(means)):
        for x in range(len(sums)):
            sums[x] = 0
        for y in range(row * side, (row + 1) * side):
            one, other = first[y], second[y]
            for x in range(len(sums)):
                sums[x] += one[x] * other[x]
        for column in range(means.shape[1]):
            total = np.float32(0)
            for x in range(column * side, (column + 1) * side):
                total += sums[u64(x)]
            means[row, column] = total / np.float32(side * side)
    return means


def tile_rms(band: np.ndarray) -> np.ndarray:
    return np.sqrt(tile_products(band, band, TILE))


def around(tiles: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """Each tile's figure combined with its eight neighbours'."""
    padded = np.pad(tiles, [(0, 0)] * (tiles.ndim - 2) + [(1, 1)] * 2, "edge")
    rows = combine(combine(padded[..., :-2, :], padded[..., 1:-1, :]), padded[..., 2:, :])
    return combine(combine(rows[..., :-2], rows[..., 1:-1]), rows[..., 2:])
