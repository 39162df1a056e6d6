"""The base's encoder in PyTorch."""

import numpy as np
import torch

from mtc.base import bands, features, grain
from tools.training.fit_base.base import Outcome, through_av1
from tools.training.fit_base.examples import Example
from tools.training.shared.networks import Weights, evaluate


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


def encoded(example: Example, quantiser: int, weights: Weights) -> Outcome:
    outcome = through_av1(example, quantiser, weights)
    grained = outcome.picture + grain_for(example.coded_as(outcome.pixels, quantiser), weights)
    return outcome._replace(picture=(grained + (grained.round() - grained).detach()).clamp(0, 255))
