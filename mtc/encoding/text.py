"""Finds the cells that hold text. To a texture metric one digit is like another, so these are never matched.

No single statistic tells a noisy scan, or a caption over grass, from stones and twigs. So a small network weighs
several. `python -m tools.training.fit_text` fits it.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from mtc.encoding.matrices import product
from mtc_bitstream.geometry import CELL, OVERLAP, strips_of
from mtc_jit import helper, kernel
from mtc_jit.integers import i32, u64
from mtc_jit.threads import ThreadPool

SIDE = CELL + 2 * OVERLAP  # of the square that is looked at: all that a match could change
AREA = SIDE * SIDE
LEGIBLE_CONTRAST = 16  # levels; fainter marks cannot be read once coded
RANKS = np.array([1, 4, 12, 30, 60, 110, 190, 288, 386, 466, 516, 546, 558, 566, 571, 574])  # among sorted pixels
NEIGHBOURS = np.array([1, SIDE, SIDE + 1, SIDE - 1, 2, 2 * SIDE, 4, 4 * SIDE])  # to the neighbours that are compared
SHADES = 6  # of brightness, from paper to ink
FEATURES = 2 * (len(RANKS) + len(NEIGHBOURS) + SHADES + 2)
CONTEXT_WEIGHT = 1.5  # of the mean evidence round a cell, since text comes in lines
MOST_EVIDENCE = 6.0  # the log odds that one cell can lend to its neighbours
LIKELY, CERTAIN = 1, 2  # the first is never replaced, and the second is not copied either
CERTAIN_MARGIN = 4.0  # log odds above the threshold
PAPER_RANK, DRAWN_CONTRAST = 6, 96  # the index in `RANKS` of a third of the pixels; levels
WEIGHTS_FILE = Path(__file__).with_name("text_weights.json")

Layers = list[tuple[np.ndarray, np.ndarray]]  # weights and biases


@cache
def fitted() -> tuple[Layers, float]:
    """The network, and the score above which a cell is text."""
    stored = json.loads(WEIGHTS_FILE.read_bytes())
    return [(np.array(w, np.float32), np.array(b, np.float32)) for w, b in stored["layers"]], stored["threshold"]


def find_text(planes: np.ndarray, pool: ThreadPool) -> np.ndarray:
    """0, `LIKELY` or `CERTAIN` for each cell of uint8 planes of whole cells."""
    layers, threshold = fitted()
    odds = np.empty([side // CELL for side in planes.shape[1:]], np.float32)
    drawn = np.empty(odds.shape, bool)

    def weigh(strip: range) -> None:
        rows = range(strip.start // CELL, strip.stop // CELL)
        features = describe_cells(planes, rows.start, rows.stop)
        odds[rows.start : rows.stop], drawn[rows.start : rows.stop] = log_odds(features, layers), is_drawn(features)

    pool.each(weigh, strips_of(*planes.shape[1:]))
    found = np.digitize(with_context(odds), (threshold, threshold + CERTAIN_MARGIN))
    return np.where(drawn, np.maximum(found, LIKELY), found).astype(np.uint8)


def is_drawn(features: np.ndarray) -> np.ndarray:
    """Strong marks on perfectly flat paper. They may be a full stop or a serif, too small for the network to know."""
    return (features[..., 2 * PAPER_RANK] == 0) & (features[..., 1] >= math.log(DRAWN_CONTRAST))


def log_odds(features: np.ndarray, layers: Layers) -> np.ndarray:
    values = features.reshape(-1, FEATURES).T
    for index, (weights, biases) in enumerate(layers):
        values = product(weights.T, np.maximum(values, 0) if index else values) + biases[:, None]
    return np.where(features.any(axis=-1), values.reshape(features.shape[:-1]), -np.inf)


def with_context(odds: np.ndarray) -> np.ndarray:
    """Blank paper and faint cells give no evidence against text beside them."""
    lent = np.pad(np.where(np.isfinite(odds), odds.clip(-MOST_EVIDENCE, MOST_EVIDENCE), 0), 1)
    rows = lent[:-2] + lent[1:-1] + lent[2:]
    return odds + CONTEXT_WEIGHT * (rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) / 9


@kernel
def describe_cells(planes: np.ndarray, top: int, bottom: int) -> np.ndarray:
    """The features of these rows of cells, each in its plane of most contrast; all zero where that is too little."""
    features = np.zeros((bottom - top, planes.shape[2] // CELL, FEATURES), np.float32)
    pixels, square, counts = np.empty(AREA, np.int32), np.empty(AREA, np.int32), np.empty(256, np.int32)
    for row in range(top, bottom):
        for column in range(features.shape[1]):
            contrast = LEGIBLE_CONTRAST - 1
            for plane in range(len(planes)):
                _cut_out(planes[plane], CELL * row - OVERLAP, CELL * column - OVERLAP, pixels)
                contrast = _take_if_stronger(pixels, contrast, square)
            if contrast >= LEGIBLE_CONTRAST:
                found = features[row - top, column]
                _describe_levels(square, contrast, counts, found)
                _describe_slopes(square, contrast, counts, found[2 * len(RANKS) :])
    return features


@helper
def _cut_out(plane: np.ndarray, top: int, left: int, pixels: np.ndarray) -> None:
    for y in range(SIDE):
        source, row = plane[min(max(top + y, 0), len(plane) - 1)], pixels[SIDE * y :]
        if 0 <= left <= len(source) - SIDE:
            for x in range(SIDE):
                row[x] = source[u64(left + x)]
        else:
            for x in range(SIDE):
                row[x] = source[min(max(left + x, 0), len(source) - 1)]


@helper
def _take_if_stronger(pixels: np.ndarray, contrast: int, square: np.ndarray) -> int:
    """The greater contrast. Levels in `square` count from the end that their mean is nearer to, which is paper."""
    low, high, total = i32(255), i32(0), i32(0)
    for at in range(AREA):
        low, high, total = min(low, pixels[at]), max(high, pixels[at]), i32(total + pixels[at])
    if high - low <= contrast:
        return contrast
    paper = low if 2 * total < AREA * (low + high) else high
    for at in range(AREA):
        square[at] = abs(pixels[at] - paper)
    return high - low


@helper
def _describe_levels(square: np.ndarray, contrast: int, counts: np.ndarray, features: np.ndarray) -> None:
    """Quantiles and the gaps between them: paper and ink each gather many pixels at one level."""
    for level in range(contrast + 1):
        counts[level] = 0
    for at in range(AREA):
        counts[u64(square[at])] += 1
    level, below, before = 0, counts[0], 0
    for index in range(len(RANKS)):
        while below <= RANKS[index]:
            level += 1
            below += counts[level]
        features[2 * index] = level / contrast
        features[2 * index + 1] = math.log((level - before + 1) / contrast) if index else math.log(contrast)
        before = level


@helper
def _describe_slopes(square: np.ndarray, contrast: int, sums: np.ndarray, features: np.ndarray) -> None:
    """Text is steep in few places, and only between its two levels; and its rows differ more than its columns."""
    for index in range(len(NEIGHBOURS)):
        other, total, squares = square[NEIGHBOURS[index] :], i32(1), i32(1)
        for at in range(len(other)):
            change = i32(other[at] - square[at])
            total, squares = i32(total + abs(change)), i32(squares + change * change)
        features[2 * index] = math.log(total / (AREA * contrast))
        features[2 * index + 1] = math.log(AREA * squares / total**2)
    for shade in range(2 * SHADES):
        sums[shade] = 0
    scale = (SHADES << 16) // (contrast + 1)
    for at in range(SIDE, AREA - SIDE):
        shade = square[u64(at)] * scale >> 16
        across, down = square[u64(at + 1)] - square[u64(at - 1)], square[u64(at + SIDE)] - square[u64(at - SIDE)]
        sums[u64(shade)] += abs(across) + abs(down)
        sums[u64(SHADES + shade)] += 1
    rest = features[2 * len(NEIGHBOURS) :]
    for shade in range(SHADES):
        rest[2 * shade] = math.log((sums[shade] + contrast) / ((sums[SHADES + shade] + 1) * contrast))
        rest[2 * shade + 1] = math.log(sums[SHADES + shade] + 1)
    for turned in range(2):
        emptiest, fullest = 1 << 30, 0
        for line in range(SIDE):
            weight = 0
            for step in range(SIDE):
                weight += square[u64(SIDE * step + line if turned else SIDE * line + step)]
            emptiest, fullest = min(emptiest, weight), max(fullest, weight)
        rest[2 * SHADES + 2 * turned] = emptiest / (SIDE * contrast)
        rest[2 * SHADES + 2 * turned + 1] = fullest / (SIDE * contrast)
