"""The prefilter and AV1 in PyTorch. The pixels and bytes are real AV1's; their gradients are the quantiser model's."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from mtc.base import bands, features, prefilter
from mtc.base.bands import MARGIN, Region
from mtc.base.blocks import chroma_region, luma_region
from mtc.base.prefilter import CHROMA_KNEE, LUMA_KNEE, LUMA_PARTS, PART_OUTPUTS, STEERING_REACH
from mtc.base.recipe import step_of
from mtc.compare.networks import as_tensor
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool
from tools.training.fit_base import dead_zone
from tools.training.fit_base.examples import Example
from tools.training.shared.networks import Weights, evaluate

LEAST_PRICE = 0.03
CHROMA_COST = 0.85  # of the model's bits: AV1 predicts chroma from luma
TO_YCBCR, TO_RGB = torch.tensor(bands.TO_YCBCR), torch.tensor(bands.TO_RGB)


class Outcome(NamedTuple):
    picture: torch.Tensor
    log_bits: torch.Tensor  # the model's
    coarsening: torch.Tensor  # zero, added to the logarithm of every threshold: its gradient prices the bits

    @property
    def pixels(self) -> np.ndarray:
        return self.picture.detach()[0].permute(1, 2, 0).round().byte().contiguous().numpy()

    def price(self) -> float:
        """What the model's bits buy of a cost whose gradient has just been taken."""
        (saving,) = torch.autograd.grad(self.log_bits, self.coarsening, retain_graph=True)
        return max(float(-self.coarsening.grad / saving), LEAST_PRICE)


def _mixed(matrix: torch.Tensor, planes: torch.Tensor) -> torch.Tensor:
    return torch.einsum("oi,iyx->oyx", matrix, planes)


def _enlarged(planes: torch.Tensor, times: int) -> torch.Tensor:
    return functional.interpolate(planes[None], scale_factor=times, mode="bilinear")[0]


def faint_bands(planes: np.ndarray, knee: float) -> Iterator[np.ndarray]:
    for index, band in enumerate(bands.split(planes, MARGIN)):
        prefilter.keep_faint(band.reshape(-1), knee / 2**index)
        yield band


def luma_parts(luma: np.ndarray, knee: float) -> Iterator[np.ndarray]:
    """What each of luma's gains multiplies."""
    wide = list(faint_bands(luma, knee))
    yield from (bands.trimmed(band, STEERING_REACH) for band in wide)
    for index, band in enumerate(wide[: prefilter.STEERED_BANDS]):
        step = 2**index
        near = bands.trimmed(band, STEERING_REACH - step)
        before, middle, after = slice(-2 * step), slice(step, -step), slice(2 * step, None)
        yield (near[before, middle] + near[after, middle] - near[middle, before] - near[middle, after]) / 4
        yield (near[before, after] + near[after, before] - near[before, before] - near[after, after]) / 8


def prefiltered(example: Example, gains: torch.Tensor, step: float) -> tuple[torch.Tensor, torch.Tensor, np.ndarray]:
    """Luma, the change of halved chroma, and the RGB pixels."""
    whole, margin = Region(*map(range, bands.tile_grid(example.colour))), MARGIN + STEERING_REACH
    luma, chroma = luma_region(example.colour, whole, margin), chroma_region(example.colour, whole)
    luma_changes = torch.tensor(np.array([*luma_parts(luma, LUMA_KNEE * step)])) * _enlarged(gains[:LUMA_PARTS], TILE)
    chroma_parts = torch.tensor(np.array([*faint_bands(chroma, CHROMA_KNEE * step)]))
    chroma_changes = chroma_parts * _enlarged(gains[LUMA_PARTS:], TILE // 2)[:, None]
    return (
        torch.tensor(bands.trimmed(luma, margin)) + luma_changes.sum(0, keepdim=True),
        chroma_changes.sum(0),
        prefilter.prefiltered(example.colour, gains.detach().numpy(), step, ThreadPool(1)),
    )


def through_av1(example: Example, quantiser: int, weights: Weights) -> Outcome:
    recipe, inputs = example.recipe_at(quantiser), features.tile_features(example.statistics, quantiser)
    outputs = evaluate(weights, "prefilter", inputs)
    gains = outputs.tanh()[PART_OUTPUTS] * torch.tensor(prefilter.full_gains(example.statistics))
    luma, chroma_changes, pixels = prefiltered(example, gains, step_of(recipe.quantiser))
    decoded, side = example.round_trip(pixels, recipe), 2 if recipe.chroma == "420" else 1  # of a sample of chroma
    chroma = _mixed(TO_YCBCR[1:], as_tensor(example.colour)[0])
    chroma = functional.avg_pool2d(chroma + functional.interpolate(chroma_changes[None], scale_factor=2)[0], side)
    real = _mixed(TO_YCBCR, as_tensor(decoded)[0])
    coarsening = torch.zeros((), requires_grad=True)
    luma_thresholds = dead_zone.thresholds_like(luma, real[:1], dead_zone.SUPERBLOCK)
    chroma_thresholds = dead_zone.thresholds_like(
        chroma, functional.avg_pool2d(real[1:], side), dead_zone.SUPERBLOCK // side
    )
    luma, luma_bits = dead_zone.quantised(luma, luma_thresholds + coarsening)
    chroma, chroma_bits = dead_zone.quantised(chroma, chroma_thresholds + coarsening)
    modelled = _mixed(TO_RGB, torch.cat([luma, _enlarged(chroma, side)]))
    return Outcome(
        as_tensor(decoded) + (modelled - modelled.detach()),
        (luma_bits + CHROMA_COST * chroma_bits).log(),
        coarsening,
    )
