"""DISTS (Ding et al. 2020) and LPIPS-VGG (Zhang et al. 2018), at full resolution on the CPU. Lower is better."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from torch.nn import functional

STAGE_DEPTHS = (2, 2, 3, 3, 3)  # VGG-16's convolutions between poolings
IMAGENET_MEAN, IMAGENET_DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
HANN_TAPS = (0.25, 0.5, 0.25)
STABILISER = 1e-6  # DISTS's c1 and c2
LEAST_NORM, LEAST_POWER = 1e-20, 1e-12  # squares; they keep a root's gradient finite at 0
SPACE = (2, 3)  # the axes of a feature map's rows and columns
# Where the processor has bfloat16 it is faster, and moves a score by about 0.0001.
BFLOAT16 = getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()

Maps = list[torch.Tensor]
Judge = Callable[[torch.Tensor], torch.Tensor]  # a picture's score, which has a gradient


def as_tensor(pixels: np.ndarray) -> torch.Tensor:
    """(1, 3, height, width), from 0 to 255."""
    return torch.tensor(pixels).permute(2, 0, 1)[None].float()


class Networks:
    def __init__(self, tree: dict[str, Any], dists_file: bytes) -> None:
        layers = [tree["VGG16_0"][f"Conv_{index}"] for index in range(sum(STAGE_DEPTHS))]
        kernels = [torch.tensor(layer["kernel"]).permute(3, 2, 0, 1) for layer in layers]
        self.kernels = [kernel.contiguous(memory_format=torch.channels_last) for kernel in kernels]
        self.biases = [torch.tensor(layer["bias"]) for layer in layers]
        linear = [tree[f"NetLinLayer_{stage}"]["Conv_0"]["kernel"] for stage in range(len(STAGE_DEPTHS))]
        self.lpips_weights = [torch.tensor(weights).view(1, -1, 1, 1) for weights in linear]
        fitted = torch.load(io.BytesIO(dists_file), weights_only=True)
        self._texture_weights, self._structure_weights = (fitted[key].detach().flatten() for key in ("alpha", "beta"))

    def dists(self, original: torch.Tensor) -> Judge:
        features = self.dists_features(original)
        return lambda decoded: self.dists_between(features, self.dists_features(decoded))

    def dists_features(self, picture: torch.Tensor) -> Maps:
        return self._features(picture, _hann_pool)

    def lpips(self, original: torch.Tensor) -> Judge:
        features = self.lpips_features(original)
        return lambda decoded: self.lpips_between(features, self.lpips_features(decoded))

    def _features(self, picture: torch.Tensor, pool: Callable[[torch.Tensor], torch.Tensor]) -> Maps:
        """The picture itself, then the last activation of each stage."""
        maps = [picture / 255]
        mean, deviation = (torch.tensor(values).view(1, 3, 1, 1) for values in (IMAGENET_MEAN, IMAGENET_DEVIATION))
        signal = ((maps[0] - mean) / deviation).contiguous(memory_format=torch.channels_last)
        layers = zip(self.kernels, self.biases, strict=True)
        for stage, depth in enumerate(STAGE_DEPTHS):
            with torch.autocast("cpu", dtype=torch.bfloat16, enabled=BFLOAT16):
                signal = pool(signal) if stage else signal
                for _ in range(depth):
                    signal = functional.conv2d(signal, *next(layers), padding=1).relu_()
            maps.append(signal.float())
        return maps

    def lpips_features(self, picture: torch.Tensor) -> Maps:
        maps = self._features(picture, lambda signal: functional.max_pool2d(signal, 2))
        return [each * (each.square().sum(1, keepdim=True) + LEAST_NORM).rsqrt() for each in maps[1:]]

    def dists_between(self, first: Maps, second: Maps) -> torch.Tensor:
        moments = []
        for a, b in zip(first, second, strict=True):
            mean_a, mean_b = a.mean(SPACE, keepdim=True), b.mean(SPACE, keepdim=True)
            a, b = a - mean_a, b - mean_b
            variances = a.square().mean(SPACE) + b.square().mean(SPACE)
            moments.append(torch.stack([each.flatten() for each in (mean_a, mean_b, variances, (a * b).mean(SPACE))]))
        return self.dists_of(*torch.cat(moments, 1))

    def dists_of(
        self, mean_a: torch.Tensor, mean_b: torch.Tensor, variances: torch.Tensor, covariance: torch.Tensor
    ) -> torch.Tensor:
        """From each channel's two means, the sum of its two variances, and its covariance."""
        texture, structure = _similarity(mean_a * mean_b, mean_a**2 + mean_b**2), _similarity(covariance, variances)
        total = self._texture_weights @ texture.float() + self._structure_weights @ structure.float()
        return 1 - total / (self._texture_weights.sum() + self._structure_weights.sum())

    def lpips_between(self, first: Maps, second: Maps) -> torch.Tensor:
        stages = zip(first, second, self.lpips_weights, strict=True)
        return torch.stack([((a - b).square() * weights).sum(1).mean() for a, b, weights in stages]).sum()


def _similarity(product: torch.Tensor, squares: torch.Tensor) -> torch.Tensor:
    return (2 * product + STABILISER) / (squares + STABILISER)


def _hann_pool(signal: torch.Tensor) -> torch.Tensor:
    """DISTS's stand-in for max pooling: the root of a windowed mean square."""
    taps, channels = torch.tensor(HANN_TAPS), signal.shape[1]
    window = torch.outer(taps, taps).expand(channels, 1, 3, 3)
    return (functional.conv2d(signal.square(), window, stride=2, padding=1, groups=channels) + LEAST_POWER).sqrt()
