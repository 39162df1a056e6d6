"""The texture that the synthesiser shapes, at half the picture's size: noise, or what the blocks' pointers copy.

They copy from the source, which is the base's own detail shrunk and brought to one contrast. Shrinking gives back the
fine structure that AV1 lost, in the directions that the place has. Where the base is flat the source is noise.
"""

import numpy as np

from mtc.layered.decoder.noise import SOURCE_NOISE, TEXTURE_NOISE, noise_row
from mtc.layered.decoder.pixels import PIXELS, blank_rgb, flat_rows, weighted_luma, widen_row
from mtc_bitstream.geometry import BLOCK, count
from mtc_bitstream.layer import Decisions
from mtc_bitstream.layer_header import DEPTH, SPLIT_DEPTH
from mtc_jit import helper, noalloc_kernel
from mtc_jit.integers import clamp, i16, i32
from mtc_jit.threads import ThreadPool
from mtc_jit.vectors import INT16_LANES, Vector, int16s, load, store, vector_function

SHRINK = 4  # pixels a side for a sample of the source
BLOCK_SIDE = BLOCK // 2  # in samples of the texture
OFFSETS = 16  # each way
LEAST_SIDE = 32  # of the source
FAINT, MOST_SAMPLE = 20, 1023
DETAIL_SHARE, NOISE_SHARE = 160, 5  # the second in eighths
REACH = 4  # of the source's blurs
LEAST_BAND, MOST_BAND = 1 << 17, 1 << 21  # pixels of a thread's piece of work
# The candidates in their rank, as 16 times the row plus the column. The first 4, or 16, lie evenly apart.
RANKED = np.array(
    [0x44 ^ sum((rank >> bit & 1) << (7 - bit // 2 - 4 * (bit % 2)) for bit in range(8)) for rank in range(OFFSETS**2)]
)


def blank_source(blocks: np.ndarray) -> np.ndarray:
    """One more row follows it, so that a vector may be read at any sample."""
    height, width = (max(count * BLOCK // SHRINK, LEAST_SIDE) for count in blocks.shape[1:])
    return np.zeros((height + 1, width), np.int16)[:-1]


def make_source(base: np.ndarray, blocks: np.ndarray, pool: ThreadPool) -> np.ndarray:
    source, pixels = blank_source(blocks), flat_rows(base)
    height, width = source.shape

    def make(rows: range) -> None:
        near = range(max(rows.start - REACH, 0), min(rows.stop + REACH, height))
        planes = np.empty((3, len(near), width + INT16_LANES), np.int16)
        _shrink(pixels, base[0, 0].size, near.start, blank_rgb(SHRINK * planes.shape[2]), planes[0])
        _normalise(planes, near.start, rows.start, source[rows.start : rows.stop])

    pool.each(make, bands_of(height, SHRINK**2 * width, 1, pool))
    return source


def bands_of(height: int, pixels_a_row: int, step: int, pool: ThreadPool) -> list[range]:
    """Rows, in bands that start at multiples of the step. Any split gives the same pixels."""
    bands = min(pool.threads, count(height * pixels_a_row, LEAST_BAND))
    bands *= count(height * pixels_a_row, bands * MOST_BAND)
    rows = step * count(height, step * bands)
    return [range(top, min(top + rows, height)) for top in range(0, height, rows)]


@noalloc_kernel
def _shrink(pixels: np.ndarray, channels: int, top: int, rgb: np.ndarray, out: np.ndarray) -> None:
    """To 16 times luma."""
    for row in range(len(out)):
        for y in range(SHRINK):
            widen_row(pixels[min(SHRINK * (top + row) + y, len(pixels) - 1)], channels, rgb[0])
            line, wide = out[row], rgb[0]
            for x in range(0, len(line) - INT16_LANES, INT16_LANES):
                at, sums = 3 * SHRINK * x, load(line, x) if y else int16s(0)
                front = _fours(load(wide, at), load(wide, at + 24), load(wide, at + 48), load(wide, at + 72))
                back = _fours(load(wide, at + 96), load(wide, at + 120), load(wide, at + 144), load(wide, at + 168))
                store(line, x, sums + _joined(front, back))


@vector_function(np.int32)
def _fours(*rgb: Vector) -> Vector:
    sums = [weighted_luma(each) + 128 >> 8 for each in rgb]
    while len(sums) > 1:
        sums = [
            front.pick(range(0, 2 * PIXELS, 2), back) + front.pick(range(1, 2 * PIXELS, 2), back)
            for front, back in zip(sums[::2], sums[1::2], strict=True)
        ]
    return sums[0]


_joined = vector_function(np.int16)(lambda front, back: front.pick(range(INT16_LANES), back).narrow())


@noalloc_kernel
def _normalise(planes: np.ndarray, first: int, top: int, out: np.ndarray) -> None:
    """The first plane has the shrunk rows from `first` on, and `out` is the source's from `top` on."""
    detail, blurred, spare, width = planes[0], planes[1], planes[2], out.shape[1]
    for turn in range(4):
        _blur(blurred if turn else detail, width, spare, blurred)
        for y in range(len(detail) * (turn == 1)):
            for x in range(width):
                detail[y, x] -= blurred[y, x]
                blurred[y, x] = abs(detail[y, x])
    for y in range(len(out)):
        details, contrasts, noise, line = detail[top - first + y], blurred[top - first + y], spare[0], out[y]
        noise_row(top + y, SOURCE_NOISE, noise[:width])
        for x in range(width):
            mixed = i32(DETAIL_SHARE * details[x] + noise[x] * ((NOISE_SHARE * contrasts[x] >> 3) + FAINT))
            ratio = i32(np.float32(mixed) / np.float32(contrasts[x] + FAINT))  # exact, since both are under 2**22
            line[x] = max(min(ratio, i32(MOST_SAMPLE)), i32(-MOST_SAMPLE))


@helper
def _blur(plane: np.ndarray, width: int, spare: np.ndarray, out: np.ndarray) -> None:
    for y in range(len(plane)):
        above, here, below, line = plane[max(y - 1, 0)], plane[y], plane[min(y + 1, len(plane) - 1)], spare[y, 1:]
        for x in range(width):
            line[x] = i16(above[x] + 2 * here[x] + below[x] + 2) >> 2
        spare[y, 0], line[width] = line[0], line[width - 1]
    for y in range(len(plane)):
        left, here, right, line = spare[y], spare[y, 1:], spare[y, 2:], out[y]
        for x in range(width):
            line[x] = i16(left[x] + 2 * here[x] + right[x] + 2) >> 2


@helper
def window(start: int, side: int, extent: int) -> int:
    """Along one axis, where the candidates begin for a unit that starts there in the texture."""
    return clamp((start + side // 2) // 2 - (side + OFFSETS) // 2, 0, extent - side - OFFSETS + 1)


@helper
def unit_side(depth: int) -> int:
    return BLOCK_SIDE // 2 if depth >= SPLIT_DEPTH else BLOCK_SIDE


@helper
def texture_row(source: np.ndarray, decisions: Decisions, y: int, out: np.ndarray) -> None:
    noise_row(y, TEXTURE_NOISE, out)
    for column, depth in enumerate(decisions.blocks[DEPTH, y // BLOCK_SIDE]):
        side = unit_side(depth)
        top = y & -side
        for left in range(BLOCK_SIDE * column, BLOCK_SIDE * (column + (depth > 0)), side):
            pointer = decisions.pointers[2 * top // BLOCK_SIDE, 2 * left // BLOCK_SIDE]
            place, sign = RANKED[pointer >> 1], i16(1 - 2 * (pointer & 1))
            down = window(top, side, source.shape[0]) + place // OFFSETS + y - top
            taken, line = source[down, window(left, side, source.shape[1]) + place % OFFSETS :], out[left:]
            for x in range(side):
                line[x] = sign * taken[x]
