"""SSIMULACRA 2 in PyTorch, for its gradient. Its blur is exact, so it reads a little higher than `mtc_metrics`."""

from collections.abc import Iterator
from functools import cache

import torch
from torch.nn import functional

from mtc_metrics.ssimulacra2 import definition as d

OPSIN, OFFSETS = torch.tensor(d.OPSIN).float(), torch.tensor(d.OFFSETS)[:, None, None]


class Ssimulacra2:
    """Against one original. Pictures are (1, 3, height, width), from 0 to 255."""

    def __init__(self, original: torch.Tensor) -> None:
        self._scales = [(plane, _blurred(plane), _blurred(plane.square())) for plane in _xyb_scales(original)]

    def __call__(self, picture: torch.Tensor) -> torch.Tensor:
        """100 less the score."""
        return shortfall(torch.stack([powers.mean((-2, -1)) for powers in self.powers(picture)], 1))

    def powers(self, picture: torch.Tensor) -> Iterator[torch.Tensor]:
        """For each scale: (channel, norm, map, rows, columns), the errors and their fourth powers."""
        for (first, mean, square), second in zip(self._scales, _xyb_scales(picture), strict=True):
            other = _blurred(second)
            shift = (mean - other).square()
            spread = square - mean.square() + _blurred(second.square()) - other.square() + d.STABILISER
            ssim = (1 - shift) * (1 - (_blurred((first - second).square()) - shift) / spread)
            edges = (1 + (second - other).abs()) / (1 + (first - mean).abs()) - 1
            errors = torch.stack([1 - ssim, edges, -edges], 1).relu()
            yield torch.stack([errors, errors.square().square()], 1)


def shortfall(means: torch.Tensor) -> torch.Tensor:
    """100 less the score, from the means of `powers`: (channel, scale, norm, map)."""
    norms = torch.stack([means[:, :, 0], (means[:, :, 1] + 1e-30) ** 0.25], 2)
    return d.BEST - d.score_of((torch.tensor(d.weights_for(means.shape[1])).float() * norms).sum())


def _xyb_scales(picture: torch.Tensor) -> Iterator[torch.Tensor]:
    coded = picture[0] / 255
    light = torch.where(coded <= 0.04045, coded / 12.92, ((coded.clamp(min=0.04) + 0.055) / 1.055) ** 2.4)
    for _ in d.scale_shapes(*light.shape[1:]):
        cones = (torch.einsum("oi,iyx->oyx", OPSIN, light) + d.OPSIN_BIAS) ** (1 / 3) - d.OPSIN_BIAS ** (1 / 3)
        y = (cones[0] + cones[1]) / 2
        yield torch.stack([d.X_GAIN * (cones[0] - y), y, cones[2] - y]) + OFFSETS
        light = functional.avg_pool2d(light, 2, ceil_mode=True)


def _blurred(planes: torch.Tensor) -> torch.Tensor:
    return _blur_matrix(planes.shape[1]) @ planes @ _blur_matrix(planes.shape[2])


@cache
def _blur_matrix(side: int) -> torch.Tensor:
    distances = (torch.arange(side)[:, None] - torch.arange(side)).abs()
    return torch.tensor([*d.TAPS[d.RADIUS - 1 :], 0]).float()[distances.clamp(max=d.RADIUS)]
