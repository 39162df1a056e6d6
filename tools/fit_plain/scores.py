"""What the fit minimises."""

from typing import Any

import numpy as np
import torch
from torch.nn import functional

from tools.judge.networks import Maps, Networks, as_tensor, false_texture

# In logarithms of bytes: for the logarithm of each, but for false texture itself. Half size is how a phone shows it.
WORTHS = {
    "DISTS": 1.4,
    "DISTS at half size": 0.7,
    "LPIPS": 1.8,
    "contrast": 0.25,
    "squared error": 0.8,
    "false texture": 5.0,
}
# What a finer quantiser buys of the above, on average. At any other price the prefilter would become a rate control.
BYTES_WORTH = 3.4
CONTRAST_SCALES, CONTRAST_WINDOW = 3, 16
HAAR = torch.tensor([[1.0, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]).view(3, 1, 2, 2) / 2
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


class Costs:
    """The costs of any picture against one original, whose features are kept at half precision."""

    def __init__(self, colour: np.ndarray, networks: QuickNetworks) -> None:
        self._original, self._networks = as_tensor(colour), networks
        self._whole, self._halved = (_packed(networks.dists_features(each)) for each in _scales(self._original))
        self._squares = [_packed(networks.lpips_features(square)) for square in self._original.chunk(2, 3)]

    def of(self, picture: torch.Tensor, square: int) -> torch.Tensor:
        """In the order of `WORTHS`. LPIPS is local, so one square of the two will do."""
        networks = self._networks
        references = zip((self._whole, self._halved), _scales(picture), strict=True)
        scores = [
            *(networks.dists_between(_unpacked(maps), networks.dists_features(each)) for maps, each in references),
            networks.lpips_between(
                _unpacked(self._squares[square]), networks.lpips_features(picture.chunk(2, 3)[square])
            ),
            (_contrasts(picture) - _contrasts(self._original)).square().mean(),
            (picture - self._original).square().mean(),
        ]
        return torch.stack([*(score.log() for score in scores), false_texture(self._original, picture)])


def _scales(picture: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    return picture, functional.avg_pool2d(picture, 2)


def _contrasts(picture: torch.Tensor) -> torch.Tensor:
    """The root of the local deviation of each subband, as STSIM compares it: blind to where texture lies."""
    plane, deviations = picture.mean(1, keepdim=True), []
    for scale in range(CONTRAST_SCALES):
        subbands = functional.conv2d(functional.pad(plane, (0, 1, 0, 1), "replicate"), HAAR)
        deviations.append(functional.avg_pool2d(subbands.square(), CONTRAST_WINDOW >> scale))
        plane = functional.avg_pool2d(plane, 2)
    return (torch.cat(deviations, 1) + 1) ** 0.25


def _packed(maps: Maps) -> Maps:
    return [each.half() for each in maps]


def _unpacked(maps: Maps) -> Maps:
    return [each.float() for each in maps]
