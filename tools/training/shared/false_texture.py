"""The judges' false texture in PyTorch, softened to have a gradient."""

import torch
from torch.nn import functional

from mtc.compare.false_texture import DETAIL_BLOCK, DETAIL_BLUR, FALSE_GAIN, FALSE_MARGIN
from mtc_metrics.pictures import LUMA_WEIGHTS

STEEPNESS = 12  # of the step from true texture to false


def false_texture(original: torch.Tensor, picture: torch.Tensor) -> torch.Tensor:
    """The share of blocks with clearly more fine detail than the original."""
    excess = _detail(picture) / (FALSE_GAIN * _detail(original) + FALSE_MARGIN) - 1
    return torch.sigmoid(STEEPNESS * excess).mean()


def _detail(picture: torch.Tensor) -> torch.Tensor:
    taps = torch.softmax(-0.5 * (torch.arange(-4.0, 5) / DETAIL_BLUR) ** 2, 0)
    luma = torch.einsum("c,ncyx->nyx", torch.tensor(LUMA_WEIGHTS).float(), picture)[None]
    blurred = functional.conv2d(functional.conv2d(luma, taps.view(1, 1, 1, -1)), taps.view(1, 1, -1, 1))
    return (functional.avg_pool2d((luma[..., 4:-4, 4:-4] - blurred).square(), DETAIL_BLOCK) + 1e-6).sqrt()
