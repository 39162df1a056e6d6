"""The plain encoder in PyTorch. Its pixels and bytes are real AV1's; their gradients are the quantiser model's."""

from typing import NamedTuple

import numpy as np
import torch
from torch.nn import functional

from mtc.plain import bands, features, grain, prefilter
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


def through_av1(example: Example, gains: torch.Tensor, level: int) -> Outcome:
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


def grain_for(coded: features.Coded, weights: Weights) -> torch.Tensor:
    """What a viewer would add to each pixel."""
    outputs = evaluate(weights, "grain", features.grain_features(coded))
    asked, say = (outputs + torch.tensor(grain.priors(coded))).exp().flatten(1)
    shares = grain.shares_of(coded.decoded)
    points = np.eye(len(shares.brightnesses), dtype=np.float32)
    spread = torch.tensor(
        points[shares.below] + shares.upper_share[:, None] * np.diff(points, axis=0)[shares.below]
    ).float()
    deviations = (asked * say)[shares.tiles] @ spread / (say[shares.tiles] @ spread + 1e-12)
    by_level = torch.tensor(
        np.array([np.interp(np.arange(256), shares.brightnesses, point) for point in points])
    ).float()
    luma = torch.tensor(bands.luma_of(np.moveaxis(coded.decoded, 2, 0).astype(np.float32))).round().long()

    terms = torch.tensor(grain.spectrum_terms(coded))
    correlation = torch.fft.ifft2(torch.einsum("t,tyx->yx", weights["spectrum"].flatten(), terms).exp()).real
    taps = torch.tensor(grain.TAPS)
    between = taps[:, None] - taps
    coefficients = torch.linalg.solve(correlation[between[..., 0], between[..., 1]], correlation[*taps.T])
    kernel = torch.zeros(luma.shape).index_put(tuple(taps.T), coefficients)
    noise = torch.fft.irfft2(torch.fft.rfft2(torch.randn(luma.shape)) / (1 - torch.fft.rfft2(kernel)))
    return (deviations @ by_level)[luma] * noise / noise.std()


def encoded(example: Example, level: int, weights: Weights) -> Outcome:
    outputs = evaluate(weights, "prefilter", features.prefilter_features(example.statistics, level))
    gains = outputs.tanh()[PART_OUTPUTS] * torch.tensor(prefilter.full_gains(example.statistics))
    outcome = through_av1(example, gains, level)
    decoded = outcome.picture.detach()[0].permute(1, 2, 0).byte().numpy()
    grained = outcome.picture + grain_for(example.coded_as(decoded, level), weights)
    return outcome._replace(picture=(grained + (grained.round() - grained).detach()).clamp(0, 255))
