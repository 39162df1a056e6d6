"""The prefilter and AV1 in PyTorch. The pixels and bytes are real AV1's; their gradients are the quantiser model's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from mtc.base import bands, features, prefilter
from mtc.base.bands import MARGIN, Window
from mtc.base.blocks import chroma_window, luma_window
from mtc.base.prefilter import LUMA_PARTS, PART_OUTPUTS, STEERING_REACH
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


def luma_parts(luma: np.ndarray) -> Iterator[np.ndarray]:
    """What each of luma's gains multiplies."""
    wide = list(bands.split(luma, MARGIN))
    yield from (bands.trimmed(band, STEERING_REACH) for band in wide)
    for index, band in enumerate(wide[: prefilter.STEERED_BANDS]):
        step = 2**index
        near = bands.trimmed(band, STEERING_REACH - step)
        before, middle, after = slice(-2 * step), slice(step, -step), slice(2 * step, None)
        yield (near[before, middle] + near[after, middle] - near[middle, before] - near[middle, after]) / 4
        yield (near[before, after] + near[after, before] - near[before, before] - near[after, after]) / 8


def prefiltered(example: Example, gains: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor, np.ndarray]:
    """Luma, halved chroma, and the RGB pixels that give them."""
    whole, margin = Window(*map(range, bands.tile_grid(example.colour))), MARGIN + STEERING_REACH
    luma, chroma = luma_window(example.colour, whole, margin), chroma_window(example.colour, whole)
    luma_changes = torch.tensor(np.array([*luma_parts(luma)])) * _enlarged(gains[:LUMA_PARTS], TILE)
    chroma_parts = torch.tensor(np.array([*bands.split(chroma, MARGIN)]))
    chroma_changes = chroma_parts * _enlarged(gains[LUMA_PARTS:], TILE // 2)[:, None]
    return (
        torch.tensor(bands.trimmed(luma, margin)) + luma_changes.sum(0, keepdim=True),
        torch.tensor(bands.trimmed(chroma, MARGIN)) + chroma_changes.sum(0),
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
