"""Nothing, noise or a pointer, for a block or for each of its cells: by what it is worth, less its bits."""

from typing import NamedTuple

import numpy as np

from mtc.layered.decoder.sources import OFFSETS
from mtc.layered.encoder import search
from mtc.layered.encoder.targets import TargetGain, Targets, mean_over, spread
from mtc_bitstream import layer

LAYER_BIT_PRICE = 0.075  # in cells whose loss is easy to see and fully made up
GRAIN_WORTH = 0.7  # beside texture's 1
CORRELATION_WORTH = 2.0  # what a pointer adds to that, if it were the very loss
EXCESS_COST = 2.0  # too much texture is this much worse than too little
GAIN_BITS, POINTER_BITS, SPLIT_BITS = 1.8, 9.0, 3.0
NOISE_CONTRAST = 0.68  # the noise source's, as a share of the unit


class Options(NamedTuple):
    """For each unit of one size. Worth is counted in cells."""

    noisy: np.ndarray  # uint8 (rows, columns, FIELDS): with noise for its texture
    pointed: np.ndarray
    grain_worth: np.ndarray
    noise_worth: np.ndarray
    pointer_worth: np.ndarray


def _gain_index(gain: np.ndarray) -> np.ndarray:
    index = np.rint(layer.UNIT_GAIN + 2 * np.log2(np.maximum(gain, 1e-3)))
    return np.clip(index, 0, layer.MOST_GAIN).astype(np.uint8)


def list_options(targets: Targets, cell_targets: Targets, found: np.ndarray) -> Options:
    cells = targets.side // cell_targets.side

    def worth(given: TargetGain, wanted: TargetGain) -> np.ndarray:
        """A cell's whole worth at the gain that it wants, and less at any other."""
        share = np.minimum(spread(given.gain, cells) / np.maximum(wanted.gain, 1e-3), 3)
        return cells**2 * mean_over(
            wanted.visibility * (1 - (1 - share) ** 2 * np.where(share > 1, EXCESS_COST, 1)), cells
        )

    noisy = np.zeros((*targets.upright.shape, layer.FIELDS), np.uint8)
    noisy[..., layer.SPLIT], noisy[..., layer.GRAIN] = cells == 1, _gain_index(targets.grain.gain)
    pointed, pointer = noisy.copy(), found[..., search.MATCH].astype(int)
    noisy[..., layer.TEXTURE] = _gain_index(targets.texture.gain / NOISE_CONTRAST)
    pointed[..., layer.TEXTURE] = _gain_index(targets.texture.gain / np.maximum(found[..., search.CONTRAST], 1e-3))
    pointed[..., layer.POINTED], pointed[..., layer.INVERTED] = 1, found[..., search.NEGATED]
    pointed[..., layer.SOURCE], offset = np.divmod(pointer, OFFSETS**2)
    pointed[..., layer.DOWN], pointed[..., layer.RIGHT] = np.divmod(offset, OFFSETS)
    texture_worth = worth(targets.texture, cell_targets.texture)
    directed = np.hypot(targets.upright, targets.slanted)  # which noise cannot follow
    usable = (found[..., search.CONTRAST] > 0) & (pointed[..., layer.TEXTURE] > 0)
    return Options(
        noisy,
        pointed,
        GRAIN_WORTH * worth(targets.grain, cell_targets.grain),
        np.where(texture_worth > 0, texture_worth * (1 - directed), 0),
        np.where(usable, texture_worth * (1 + CORRELATION_WORTH * found[..., search.CORRELATION]), 0),
    )


def may_split(blocks: Options, cells: Targets) -> np.ndarray:
    """Whether each block's one gain serves its cells so badly that pointers of their own could pay."""
    most = 4 * mean_over(np.where(cells.texture.gain > 0, cells.texture.visibility, 0), 2)
    return blocks.pointer_worth < most


def _best(options: Options, price: float) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's fields, and its worth less its bits."""
    grain, noise = options.grain_worth - price * GAIN_BITS, options.noise_worth - price * GAIN_BITS
    pointer = options.pointer_worth - price * (GAIN_BITS + POINTER_BITS)
    pointed = pointer > np.maximum(noise, 0)
    fields = np.where(pointed[..., None], options.pointed, options.noisy)
    fields[..., layer.GRAIN] *= grain > 0
    fields[..., layer.TEXTURE] *= pointed | (noise > 0)
    return fields, np.maximum(grain, 0) + np.maximum(np.maximum(noise, pointer), 0)


def choose(blocks: Options, cells: Options, price: float, shape: tuple[int, ...]) -> np.ndarray:
    """The layer's decisions, for `shape` cells, when a bit has that price."""
    (whole, whole_worth), (split, split_worth) = _best(blocks, price), _best(cells, price)
    splits = spread(4 * mean_over(split_worth, 2) - price * SPLIT_BITS > whole_worth, 2)
    return np.ascontiguousarray(np.where(splits[..., None], split, spread(whole, 2))[: shape[0], : shape[1]])
