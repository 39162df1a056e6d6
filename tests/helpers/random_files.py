"""Files that no encoder would write, for tests and fuzzing: random valid decisions, and random damage."""

from contextlib import suppress
from functools import partial

import numpy as np

import mtc
from mtc.base import av1
from mtc.base.recipe import Recipe
from mtc.pictures.picture import Picture
from mtc_bitstream import boxes, classic, container, layer, layer_header
from mtc_bitstream.alpha import write_alpha
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.avif import read_avif
from mtc_bitstream.boxes import LayeredFile
from mtc_bitstream.fields import CHECKSUM_BYTES, seal
from mtc_bitstream.film_grain import FilmGrain
from mtc_bitstream.geometry import CELL
from mtc_jit.threads import ThreadPool

MOST_SIDE = 90
MOST_PIXELS = 1 << 20
GRAIN = FilmGrain(1, ((0, 60), (255, 90)), 9, (8, 20, -5, 30), 7, 0)


def _sides(rng: np.random.Generator, shape: tuple[int, int] | None) -> tuple[int, int]:
    return shape or (int(rng.integers(1, MOST_SIDE)), int(rng.integers(1, MOST_SIDE)))


def _heavy_tailed(rng: np.random.Generator, shape: tuple[int, ...], most: int) -> np.ndarray:
    return np.clip(rng.standard_cauchy(shape), -most, most).astype(int)


def random_classic(rng: np.random.Generator, shape: tuple[int, int] | None = None) -> bytes:
    height, width = _sides(rng, shape)
    ranges = ((1, container.MAX_SCALE), container.FOOT_STEPS, container.FOOT_STEPS)
    scale, luma_step, chroma_step = (int(low * (high / low) ** rng.random()) for low, high in ranges)
    header = container.Header(
        width, height, int(rng.choice([1, 3])), scale, luma_step, chroma_step, int(rng.integers(2)), 0
    )
    decisions = feet, modes, pointers, lengths, levels = classic.blank_decisions(header)
    feet[:] = _heavy_tailed(rng, feet.shape, classic.MOST_FOOT_ERROR)
    modes[:] = rng.integers(classic.MATCHED_BLOCK, size=modes.shape)
    for row, column in np.ndindex(modes.shape):
        whole = row % 2 == column % 2 == 0 and modes[row:, column:][:2, :2].size == 4 and rng.random() < 0.3
        if whole or modes[row, column] == classic.MATCHED_CELL:
            unit = np.s_[row : row + 1 + whole, column : column + 1 + whole]
            pointers[unit] = rng.integers(CELL * (np.array(modes.shape) - 1 - whole) + 1) - (CELL * row, CELL * column)
            modes[unit] = classic.MATCHED_CELL + whole
    sparse = rng.random(levels.shape) < rng.random((*lengths.shape, 1)) ** 6
    levels[:] = _heavy_tailed(rng, levels.shape, 2**classic.LEVEL_SIZES - 1) * sparse
    lengths[:] = ((levels != 0) * np.arange(1, classic.COEFFICIENTS + 1)).max(-1)
    lengths *= (modes < classic.MATCHED_CELL).repeat(2, 0).repeat(2, 1)
    sections = {}
    if rng.random() < 0.3:
        opaque = int(rng.integers(1, 256))
        alpha = np.clip(_heavy_tailed(rng, (height, width), opaque).cumsum(1), 0, opaque).astype(np.uint8)
        sections[container.ALPHA] = write_alpha(alpha[np.sort(rng.integers(height, size=height))], opaque)
    header = header._replace(matched_cells=classic.matched_cells(decisions))
    return container.ClassicFile(header, classic.write_decisions(decisions), sections).to_bytes()


def random_layered(
    rng: np.random.Generator, shape: tuple[int, int] | None = None, version: int = boxes.VERSION
) -> bytes:
    height, width = _sides(rng, shape)
    grey, chroma = bool(rng.random() < 0.3), str(rng.choice(["420", "444"]))
    pixels = np.clip(128 + 4 * _heavy_tailed(rng, (height, width, 3), 255).cumsum(int(rng.integers(2))), 0, 255)
    picture = Picture((pixels[..., 0] if grey else pixels).astype(np.uint8))
    base = av1.encode(picture, Recipe(51, "400" if grey else chroma, "coarse", speed=9), ThreadPool(1)).to_bytes()
    base = avif_with_grain(base, GRAIN if rng.random() < 0.7 else None)
    cells = layer.blank_cells(height, width)
    offsets = 1 << layer.OFFSET_BITS
    cells[:] = rng.integers(
        [2, layer.MOST_GAIN + 1, layer.MOST_GAIN + 1, 2, layer.SOURCES, offsets, offsets, 2], size=cells.shape
    )
    cells[..., layer.POINTED] *= cells[..., layer.TEXTURE] > 0
    cells[..., layer.SOURCE :] *= cells[..., layer.POINTED, None]
    payload = layer.write_cells(cells)  # which also makes the cells of each block agree
    texture, grain = (tuple(knots) for knots in (256 * rng.random((2, layer_header.KNOTS)) ** 3).astype(int).tolist())
    terms = len(layer_header.LUMA_TERMS) + (0 if grey else 2 * len(layer_header.CHROMA_TERMS))
    weights = tuple((rng.integers(1, 32) * _heavy_tailed(rng, (terms,), 32)).tolist())
    header = layer_header.LayerHeader(*layer.tally(cells), texture, grain, weights)
    return LayeredFile(read_avif(base), grey, layer_header.Layer(header, payload), version).to_bytes()


random_version_1 = partial(random_layered, version=1)
RANDOM_FILES = (random_classic, random_layered, random_version_1)


def damage(data: bytes, rng: np.random.Generator) -> bytes:
    """Flip a bit, or cut, overwrite, drop or add some bytes. Headers, at either end, are hit most."""
    at = int(len(data) * rng.beta(0.4, 0.4)) % len(data)
    junk = rng.bytes(int(rng.integers(1, 9)))
    flipped = bytes([data[at] ^ 1 << int(rng.integers(8))])
    tails = (flipped + data[at + 1 :], b"", junk + data[at + len(junk) :], data[at + len(junk) :], junk + data[at:])
    return data[:at] + tails[rng.integers(len(tails))]


def reseal(data: bytes) -> bytes:
    """With a right checksum, if the file is still whole enough to have one."""
    if not boxes.is_layered(data):
        return seal(data[:-CHECKSUM_BYTES])
    with suppress(mtc.MTCError):
        avif = read_avif(data)
        content = boxes.layer_box(avif).content
        fields = content[len(boxes.LAYER_ID) : -CHECKSUM_BYTES]
        if fields[0] != boxes.WHOLE_FILE_VERSION:
            return data.replace(content, boxes.LAYER_ID + fields + boxes.checksum_of(avif, fields))
    return seal(data[:-CHECKSUM_BYTES])


def decode_or_refuse(data: bytes) -> np.ndarray | None:
    try:
        mtc.info(data)
        return mtc.decode(data, srgb=False, max_pixels=MOST_PIXELS)
    except mtc.MTCError:
        return None
