"""From the picture to what the block loop codes: YCbCr planes, the means that feet aim at, and the target."""

import numpy as np

from mtc.classic.decoder.colour import to_ycbcr
from mtc.classic.decoder.feet import GREY, interpolate_row
from mtc.classic.encoder.search import deviation
from mtc_bitstream.geometry import CELL, TILE, count, strips_of
from mtc_jit import kernel, noalloc_kernel
from mtc_jit.integers import i16, i32
from mtc_jit.threads import ThreadPool


def analyse(colour: np.ndarray, pool: ThreadPool) -> tuple[np.ndarray, np.ndarray]:
    """uint8 planes, whose edges repeat to fill whole cells, and the mean of the 16x16 pixels round each foot."""
    rows, columns = (CELL * count(side, CELL) for side in colour.shape[:2])
    planes = np.empty((1 if colour.ndim == 2 else 3, rows, columns), np.uint8)
    sums = np.zeros((len(planes), rows // TILE, columns // TILE), np.float32)
    pixels = colour.reshape(len(colour), -1)
    pool.each(lambda strip: _split_rows(pixels, strip.start, strip.stop, planes, sums), strips_of(rows, columns))
    sums = np.pad(sums, ((0, 0), (1, 1), (1, 1)), "edge")
    pairs = sums[:, 1:] + sums[:, :-1]
    return planes, (pairs[:, :, 1:] + pairs[:, :, :-1]) / CELL**2


def subtract_feet(planes: np.ndarray, feet: np.ndarray, pool: ThreadPool) -> tuple[np.ndarray, np.ndarray]:
    """The target, and the deviation of each tile of its luma."""
    deviations = np.empty([side // TILE for side in planes.shape[1:]], np.int16)
    target = np.empty(planes.shape, np.int16)
    pool.each(
        lambda strip: _subtract_rows(planes, feet, strip.start, strip.stop, target, deviations),
        strips_of(*planes.shape[1:]),
    )
    return target, deviations


@noalloc_kernel
def _split_rows(pixels: np.ndarray, top: int, bottom: int, planes: np.ndarray, sums: np.ndarray) -> None:
    depth = len(planes)
    width = pixels.shape[1] // depth
    for y in range(top, bottom):
        row = pixels[min(y, len(pixels) - 1)]
        luma, blue, red = planes[0, y], planes[depth // 2, y], planes[depth - 1, y]
        if depth == 1:
            for x in range(width):
                luma[x] = row[x]
        else:
            for x in range(width):
                first, second, third = to_ycbcr(i32(row[3 * x]), i32(row[3 * x + 1]), i32(row[3 * x + 2]))
                luma[x], blue[x], red[x] = first, second + GREY, third + GREY
        for plane in range(depth):
            line = planes[plane, y]
            for x in range(width, len(line)):
                line[x] = line[width - 1]
            for tile in range(sums.shape[2]):
                total, part = 0, line[TILE * tile :]
                for x in range(TILE):
                    total += i32(part[x])
                sums[plane, y // TILE, tile] += total


@kernel
def _subtract_rows(
    planes: np.ndarray, feet: np.ndarray, top: int, bottom: int, target: np.ndarray, deviations: np.ndarray
) -> None:
    borders = np.empty((2, planes.shape[2]), np.int16)
    for plane in range(len(planes)):
        for y in range(top, bottom):
            source, row = planes[plane, y], target[plane, y]
            interpolate_row(feet[plane], y, borders, row)
            for x in range(len(row)):
                row[x] = i16(source[x]) - row[x]
    for y in range(top // TILE, bottom // TILE):
        for x in range(deviations.shape[1]):
            deviations[y, x] = deviation(target[0], TILE * y, TILE * x)
