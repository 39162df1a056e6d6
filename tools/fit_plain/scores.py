"""DISTS and a near twin of LPIPS from one pass through VGG, which halves the time of a training step."""

from typing import Any

import torch
from torch.nn import functional

from tools.judge.networks import Networks

WINOGRAD_CHANNELS, WINOGRAD_AREA = 64, 1000  # from here NNPACK's convolution takes half the time


class _Winograd(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, signal: torch.Tensor, kernel: torch.Tensor, mirrored: torch.Tensor, bias: torch.Tensor
    ) -> torch.Tensor:
        context.mirrored = mirrored
        return torch._nnpack_spatial_convolution(signal.contiguous(), kernel, bias, [1, 1])

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> tuple[torch.Tensor, None, None, None]:
        return (
            torch._nnpack_spatial_convolution(gradient.contiguous(), context.mirrored, None, [1, 1]),
            None,
            None,
            None,
        )


class QuickNetworks(Networks):
    def __init__(self, tree: dict[str, Any], dists_file: bytes) -> None:
        super().__init__(tree, dists_file)
        self._kernels = [kernel.contiguous() for kernel in self._kernels]
        self._mirrored = [kernel.flip(2, 3).transpose(0, 1).contiguous() for kernel in self._kernels]

    def _convolved(self, signal: torch.Tensor, layer: int) -> torch.Tensor:
        large = signal.shape[1] >= WINOGRAD_CHANNELS and signal[0, 0].numel() >= WINOGRAD_AREA
        if large and torch.backends.nnpack.is_available():
            return _Winograd.apply(signal, self._kernels[layer], self._mirrored[layer], self._biases[layer])
        return functional.conv2d(signal.contiguous(), self._kernels[layer], self._biases[layer], padding=1)

    def scores(self, original: list[torch.Tensor], picture: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """`original` is from `dists_features`. LPIPS shares those, though its own are pooled otherwise."""
        features = self.dists_features(picture)
        return self._dists(original, features), self._lpips(self._units(original), self._units(features))
