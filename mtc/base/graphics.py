"""Tells text, screenshots, logos and drawings from photographs. They have no texture, and are coded as they are."""

import numpy as np

from mtc.base.bands import around, tile_grid
from mtc.base.blocks import luma_squares, sampled
from mtc.base.features import Statistics
from mtc.encoding.text import find_text
from mtc_bitstream.geometry import CELL, TILE, strips_of
from mtc_jit.threads import ThreadPool

SAMPLED_TILES = 1024
DETAILED, QUIET, BOLD = 1.5, 1.5, 4.0  # levels of RMS: the first in luma's finest band, the others in the next
FLAT_PIXELS, DRAWN_TILES = 0.15, 0.3  # shares; of 253 photographs and posters, none has more than 0.22 of such tiles
WRITTEN_TILES = 0.5  # the share of bold tiles; of 127 photographs, none has more than 0.32
BLANK, SMOOTH = 0.1, 0.4  # levels of RMS in the finest band
GROUND_TILES, TEXTURED_TILES = 0.2, 0.3  # shares: of all tiles, and of those that are not smooth
PAPER_RANGE = 16  # levels either way
PAPER_TILES, BOLD_TILES, PAPER_PIXELS = 0.03, 0.9, 0.4  # shares


def text_tiles(colour: np.ndarray, pool: ThreadPool) -> np.ndarray:
    """0, `LIKELY` or `CERTAIN` for each tile."""
    pixels = np.moveaxis(np.atleast_3d(colour), 2, 0)
    depth, height, width = pixels.shape
    planes = np.empty((depth, height + -height % CELL, width + -width % CELL), np.uint8)

    def split(strip: range) -> None:
        planes[:, strip.start : strip.stop, :width] = pixels[:, strip.start : strip.stop]

    pool.each(split, strips_of(height, width), compiles=False)
    planes[:, :, width:] = planes[:, :, width - 1, None]
    planes[:, height:] = planes[:, height - 1, None]
    rows, columns = (np.arange(count) * TILE // CELL for count in tile_grid(colour))
    return find_text(planes, pool)[rows[:, None], columns]


def is_graphics(colour: np.ndarray, statistics: Statistics, visible: np.ndarray, text: np.ndarray) -> bool:
    bold = visible & (np.maximum(statistics.luma[1], statistics.chroma[0]) > BOLD)  # ink may differ in hue alone
    if np.count_nonzero(text[bold]) > WRITTEN_TILES * max(np.count_nonzero(bold), PAPER_TILES * visible.sum()):
        return True
    if _is_outlined(statistics, visible):
        return True
    detailed = visible & (statistics.luma[0] > DETAILED)
    if not detailed.any():
        return False
    tiles = luma_squares(colour, TILE * sampled(detailed, SAMPLED_TILES), TILE + 1)
    return _is_drawn(tiles) or _is_printed(tiles, statistics, visible)


def _is_outlined(statistics: Statistics, visible: np.ndarray) -> bool:
    """A logo, even with a shadow or from a JPEG: on a blank or clear ground, and with detail only near smooth areas."""
    ground, rough = ~visible | (statistics.luma[0] < BLANK), visible & (statistics.luma[0] > SMOOTH)
    textured = around(around(rough, np.logical_and), np.logical_and)
    return bool((ground.mean() > GROUND_TILES or not rough.any()) and textured.sum() <= TEXTURED_TILES * rough.sum())


def _is_drawn(tiles: np.ndarray) -> bool:
    """A computer puts sharp detail beside pixels that are exactly equal. A camera does not."""
    here = tiles[:, :-1, :-1]
    flat = (here == tiles[:, 1:, :-1]) & (here == tiles[:, :-1, 1:])
    return bool(np.mean(flat.mean((1, 2)) > FLAT_PIXELS) > DRAWN_TILES)


def _is_printed(tiles: np.ndarray, statistics: Statistics, visible: np.ndarray) -> bool:
    """A scanned drawing or heading: bold marks and nothing fainter, on paper of one shade that shows between them."""
    contrast = statistics.luma[1][visible]
    quiet = contrast < QUIET
    if not PAPER_TILES < quiet.mean() < 1 or np.mean(contrast[~quiet] > BOLD) < BOLD_TILES:
        return False
    paper = np.median(statistics.means[0][visible][quiet])
    return bool(np.mean(np.abs(tiles - paper) < PAPER_RANGE) > PAPER_PIXELS)
