"""The prefilter and AV1 in PyTorch. The pixels and bytes are real AV1's; their gradients are the quantiser model's."""

from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from mtc.plain import bands, features, prefilter
from mtc.plain.bands import MARGIN, Window
from mtc.plain.prefilter import LUMA_PARTS, PART_OUTPUTS
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool
from tools.fit_plain import quantiser
from tools.fit_plain.examples import Example, round_trip
from tools.judge.networks import as_tensor

Weights = dict[str, torch.Tensor]
CHROMA_COST = 0.85  # of the model's bits: AV1 predicts chroma from luma
TO_YCBCR, TO_RGB = torch.tensor(bands.TO_YCBCR), torch.tensor(bands.TO_RGB)


class Outcome(NamedTuple):
    picture: torch.Tensor
    size: int  # bytes
    log_bits: torch.Tensor  # the model's
    coarsening: torch.Tensor  # zero, added to the logarithm of every threshold: its gradient prices the bits

    @property
    def pixels(self) -> np.ndarray:
        return self.picture.detach()[0].permute(1, 2, 0).round().byte().contiguous().numpy()

    def price(self) -> float:
        """What the model's bits buy of a cost whose gradient has just been taken."""
        (saving,) = torch.autograd.grad(self.log_bits, self.coarsening, retain_graph=True)
        return max(float(-self.coarsening.grad / saving), 0.1)


def evaluate(weights: Weights, name: str, inputs: np.ndarray) -> torch.Tensor:
    def layer(part: str, values: torch.Tensor) -> torch.Tensor:
        matrix = weights[f"{name} {part}"]
        return torch.einsum("oi,iyx->oyx", matrix[:, :-1], values) + matrix[:, -1, None, None]

    return layer("direct", torch.tensor(inputs)) + layer("output", layer("hidden", torch.tensor(inputs)).tanh())


def _mixed(matrix: torch.Tensor, planes: torch.Tensor) -> torch.Tensor:
    return torch.einsum("oi,iyx->oyx", matrix, planes)


def _enlarged(planes: torch.Tensor, times: int) -> torch.Tensor:
    return functional.interpolate(planes[None], scale_factor=times, mode="bilinear")[0]


def prefiltered(example: Example, gains: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, np.ndarray]:
    """Luma, halved chroma, and the RGB pixels that give them."""
    planes = Window(*map(range, bands.tile_grid(example.colour))).cut(example.colour)
    inside, luma_gains, chroma_gains = bands.trimmed(planes, MARGIN), gains[:LUMA_PARTS], gains[LUMA_PARTS:]
    luma_parts = torch.tensor(np.array(list(prefilter.luma_parts(planes))))
    chroma_parts = torch.tensor(np.array(list(prefilter.chroma_parts(planes))))
    return (
        torch.tensor(bands.luma_of(inside)) + (luma_parts * _enlarged(luma_gains, TILE)).sum(0, keepdim=True),
        torch.tensor(bands.halved_chroma_of(inside))
        + (chroma_parts * _enlarged(chroma_gains, TILE // 2)[:, None]).sum(0),
        prefilter.prefiltered(example.colour, gains.detach().numpy(), ThreadPool(1)),
    )


def through_av1(example: Example, level: int, weights: Weights) -> Outcome:
    inputs = features.prefilter_features(example.statistics, level)
    outputs = evaluate(weights, "prefilter", inputs)
    gains = outputs.tanh()[PART_OUTPUTS] * torch.tensor(prefilter.full_gains(example.statistics))
    luma, chroma, pixels = prefiltered(example, gains)
    size, decoded = round_trip(pixels, level)
    real = _mixed(TO_YCBCR, as_tensor(decoded)[0])
    coarsening = torch.zeros((), requires_grad=True)
    luma_thresholds = quantiser.thresholds_like(luma, real[:1], quantiser.SUPERBLOCK)
    chroma_thresholds = quantiser.thresholds_like(chroma, functional.avg_pool2d(real[1:], 2), quantiser.SUPERBLOCK // 2)
    luma, luma_bits = quantiser.quantised(luma, luma_thresholds + coarsening)
    chroma, chroma_bits = quantiser.quantised(chroma, chroma_thresholds + coarsening)
    modelled = _mixed(TO_RGB, torch.cat([luma, _enlarged(chroma, 2)]))
    return Outcome(
        as_tensor(decoded) + (modelled - modelled.detach()),
        size,
        (luma_bits + CHROMA_COST * chroma_bits).log(),
        coarsening,
    )
