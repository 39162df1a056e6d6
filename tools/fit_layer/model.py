"""The layer's encoder in PyTorch. Its fields are whole and its pointers real, and gradients pass straight through."""

from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from mtc.layered.decoder import side, texture
from mtc.layered.decoder.network import ONE
from mtc.layered.encoder import features, matching
from mtc.plain import bands
from mtc.plain.features import Coded
from mtc_bitstream.geometry import BLOCK, TILE
from mtc_bitstream.layer import Decisions
from mtc_bitstream.layer_header import BLOCK_BITS, DEPTH, FIELDS, FULL_SHARE, LEAST, MOST, MOST_LEVEL, SHAPES, STRENGTH
from mtc_jit import noalloc_kernel
from mtc_jit.threads import ThreadPool
from tools.fit_layer.synthesiser import change_for
from tools.fitting.base import TO_RGB, TO_YCBCR, Weights, of_whole_picture
from tools.fitting.vgg import Mean

TILE_HIDDEN, BLOCK_HIDDEN = 20, 24
FIRST_MIX = (0.5, 1, 0.6, 0, 0)  # of the target's bands
CORRELATION_A_DEPTH = 1.5  # deviations by which the best of a depth's candidates lies along the target, for each step
LENIENCE = 0.3  # a field that strays less than this from its neighbours seldom costs a bit
DITHER = 0.6  # the width of the noise that is added to the fields before they are rounded
TARGET_NORM = 16000


class Layered(NamedTuple):
    picture: torch.Tensor
    bits: torch.Tensor


def first_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Strength follows what was lost, and the shapes its spectrum and direction."""
    inputs = features.FEATURES
    direct = np.zeros((FIELDS, inputs + 1))
    direct[STRENGTH, [0, -1]], direct[DEPTH, [0, -1]] = (2 / np.log(2), 6.5), (0.6, 0.7)
    direct[2:, 1:4] = np.eye(3) * 0.9
    weights = {
        "tile hidden": rng.normal(0, inputs**-0.5, (TILE_HIDDEN, inputs + 1)),
        "target output": np.column_stack([np.zeros((len(FIRST_MIX), TILE_HIDDEN)), FIRST_MIX]),
        "block direct": direct,
        "block hidden": rng.normal(0, TILE_HIDDEN**-0.5, (BLOCK_HIDDEN, 2 * TILE_HIDDEN + 1)),
        "block output": np.zeros((FIELDS, BLOCK_HIDDEN + 1)),
    }
    return {name: matrix.astype(np.float32) for name, matrix in weights.items()}


def _straight(value: torch.Tensor, smooth: torch.Tensor) -> torch.Tensor:
    """The value, with the gradient of something smooth."""
    return smooth + (value - smooth).detach()


def _spread(planes: torch.Tensor, times: int) -> torch.Tensor:
    return functional.interpolate(planes, scale_factor=times)


def _analysed(tiles: torch.Tensor, weights: Weights) -> tuple[torch.Tensor, torch.Tensor]:
    """Each block's fields, not yet rounded, and each tile's mix of the target's bands."""

    def layer(name: str, values: torch.Tensor) -> torch.Tensor:
        return functional.conv2d(values, weights[name][:, :-1, None, None], weights[name][:, -1])

    hidden = layer("tile hidden", tiles).tanh()
    means = functional.avg_pool2d(hidden, BLOCK // TILE)
    around = functional.avg_pool2d(functional.pad(means, (1, 1, 1, 1), "replicate"), 3, 1)
    fields = layer("block direct", functional.avg_pool2d(tiles, BLOCK // TILE))
    fields = fields + layer("block output", layer("block hidden", torch.cat([means, around], 1)).tanh())
    return fields, layer("target output", hidden)


def _bits(fields: torch.Tensor, shape_price: float) -> torch.Tensor:
    """Of the pointers, and about those of the fields, which are predicted from above and from the left."""
    surprise = fields[..., 1:, 1:] - (fields[..., :-1, 1:] + fields[..., 1:, :-1]) / 2
    field_bits = 2.3 * torch.log2(1 + 1.3 * (surprise.square() + LENIENCE**2).sqrt() - 1.3 * LENIENCE).mean((0, 2, 3))
    field_bits = field_bits[:SHAPES].sum() + shape_price * field_bits[SHAPES:].sum()
    depths, steps = fields[0, DEPTH, ..., None], torch.tensor(np.diff(BLOCK_BITS, 2, prepend=0), dtype=torch.float32)
    pointer_bits = (depths - torch.arange(len(steps))).clamp(min=0) @ steps
    return field_bits * depths.numel() + pointer_bits.sum()


def _texture(coded: Coded, blocks: np.ndarray, depths: torch.Tensor, mix: torch.Tensor) -> torch.Tensor:
    """The best of many random candidates is noise, plus some of the target: that gives the gradient."""
    parts = torch.tensor(np.array(features.target_bands(coded, bands.Window(*map(range, mix.shape[2:])))))
    target = (parts * _spread(mix, TILE // 2)).sum(1, keepdim=True)
    energy = functional.avg_pool2d(target.square(), texture.BLOCK_SIDE, divisor_override=1)
    target = target * _spread((energy + 1e-3).rsqrt(), texture.BLOCK_SIDE)
    source, laid = texture.make_source(coded.decoded, blocks, ThreadPool(1)), np.empty(target.shape[2:], np.int16)
    wanted = (TARGET_NORM * target.detach()[0, 0]).short().numpy()
    pointers = matching.best_pointers(source, wanted, blocks, ThreadPool(1))[0]
    _lay(source, Decisions(blocks, pointers), laid)
    pointed = _spread(depths.detach(), texture.BLOCK_SIDE) > 0
    samples = torch.where(pointed, torch.tensor(laid) / ONE, _noise_like(target))
    return _straight(samples, CORRELATION_A_DEPTH * _spread(depths, texture.BLOCK_SIDE) * target)


@noalloc_kernel
def _lay(source: np.ndarray, decisions: Decisions, laid: np.ndarray) -> None:
    for y in range(len(laid)):
        texture.texture_row(source, decisions, y, laid[y])


def _noise_like(plane: torch.Tensor) -> torch.Tensor:
    return 3.49 * (torch.rand(plane.shape) - 0.5)


def layered(coded: Coded, base: torch.Tensor, rate: float, weights: Weights, shape_price: float, mean: Mean) -> Layered:
    """`shape_price` is the share of the shapes' bits that counts."""
    tiles = of_whole_picture("layer's features", features.tile_features(coded, rate, ThreadPool(1)), mean)
    fields, mix = _analysed(torch.tensor(tiles)[None], weights)
    least, most = (torch.tensor(ends, dtype=torch.float32).view(-1, 1, 1) for ends in ((1, *LEAST[1:]), MOST))
    fields = _straight(fields.clamp(least, most), torch.lerp(fields.clamp(least, most), fields, 0.1))
    whole = _straight((fields + DITHER * (torch.rand(fields.shape) - 0.5)).round().clamp(least, most), fields)
    blocks = whole.detach()[0].round().to(torch.int16).numpy()
    given = torch.tensor(side.side_inputs(blocks, min(coded.level, MOST_LEVEL), FULL_SHARE) / ONE).float()
    presence, unit, gain, sides = given.permute(2, 0, 1)[None].split([2, 1, 1, 6], 1)
    gain = gain * 2 ** ((whole - whole.detach())[:, STRENGTH, None] / 2)
    sides = sides + functional.pad(whole - whole.detach(), (0, 0, 0, 0, 0, 1)) * torch.tensor(side.STEPS) / ONE
    colour = (torch.einsum("oi,niyx->noyx", TO_YCBCR, base) - torch.tensor([128.0, 0, 0]).view(3, 1, 1)) / 16
    samples = _texture(coded, blocks, whole[:, DEPTH, None], mix)
    inputs = {
        "luma and noise": torch.cat([colour[:, :1], _noise_like(colour[:, :1])], 1),
        "chroma": functional.avg_pool2d(colour[:, 1:], 2),
        "texture": torch.cat([torch.zeros_like(samples), samples], 1),
        "presence": _spread(presence, 4),
        "strength": _spread(torch.cat([unit, gain], 1), 2),
        "side": _spread(sides, 2),
    }
    change = change_for(inputs, weights)
    picture = base + torch.einsum("oi,niyx->noyx", TO_RGB, change)
    return Layered(_straight(picture.round(), picture).clamp(0, 255), _bits(fields, shape_price))
