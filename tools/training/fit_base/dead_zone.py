"""A smooth model of AV1, which lends the real encoder its gradients: block transforms, and a soft threshold."""

from functools import cache

import torch
from torch.nn import functional

TRANSFORMS = (8, 16, 32)  # the model is the mean of these sizes
SUPERBLOCK = 64
SOFTNESS = 5.0  # the power of a coefficient's size by which its odds of being kept grow
RESPONSE = 0.42  # libaom's bytes and error follow a band's gain only this much as a bare threshold's do
KEPT_BITS, SIZE_BITS = 4.0, 1.0  # for a kept coefficient, and for each doubling of it
SEARCH_STEPS = 9
LOG_THRESHOLDS = (-1.0, 6.5)


@cache
def _cosines(side: int) -> torch.Tensor:
    steps = torch.arange(side)
    return functional.normalize(torch.cos(torch.pi * steps[:, None] * (steps + 0.5) / side), dim=1)


def _transformed(planes: torch.Tensor, side: int) -> torch.Tensor:
    blocks = planes.unflatten(2, (-1, side)).unflatten(1, (-1, side)).transpose(2, 3)
    return _cosines(side) @ blocks @ _cosines(side).T


def _kept(log_sizes: torch.Tensor, log_thresholds: torch.Tensor) -> torch.Tensor:
    """The chance that each coefficient is kept."""
    repeats = log_sizes.shape[1] // len(log_thresholds)
    each_block = log_thresholds.repeat_interleave(repeats, 0).repeat_interleave(repeats, 1)[..., None, None]
    return torch.sigmoid(SOFTNESS * (log_sizes - each_block))


def _log_sizes(coefficients: torch.Tensor) -> torch.Tensor:
    return (coefficients.square() + 1e-2).log() / 2


@torch.no_grad()
def thresholds_like(planes: torch.Tensor, decoded: torch.Tensor, superblock: int) -> torch.Tensor:
    """The logarithm of each superblock's threshold at which the model errs as much as AV1 did."""
    side = TRANSFORMS[1]
    coefficients = _transformed(planes, side)
    coefficients[..., 0, 0] = 0
    log_sizes, squares = _log_sizes(coefficients), coefficients.square()
    error = functional.avg_pool2d((planes - decoded).square(), superblock).mean(0)
    found, step = torch.full_like(error, sum(LOG_THRESHOLDS) / 2), (LOG_THRESHOLDS[1] - LOG_THRESHOLDS[0]) / 4
    for _ in range(SEARCH_STEPS):
        dropped = (squares * (1 - _kept(log_sizes, found))).mean((0, 3, 4))
        found += step * torch.sign(error - functional.avg_pool2d(dropped[None], superblock // side)[0])
        step /= 2
    return found


def quantised(planes: torch.Tensor, log_thresholds: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """The expected planes, and their bits."""
    results, bits = [], []
    for side in TRANSFORMS:
        coefficients = _transformed(planes, side)
        varying = torch.ones(side, side)
        varying[0, 0] = 0  # a block's mean is predicted, and always kept
        log_sizes = _log_sizes(coefficients)
        kept = _kept(log_sizes, log_thresholds)
        kept = torch.lerp(kept.detach(), kept, RESPONSE)
        doublings = functional.softplus(log_sizes - log_thresholds.mean()) / torch.log(torch.tensor(2.0))
        bits.append((varying * kept * (KEPT_BITS + SIZE_BITS * doublings)).sum())
        blocks = _cosines(side).T @ (coefficients * (1 - varying * (1 - kept))) @ _cosines(side)
        results.append(blocks.transpose(2, 3).reshape(planes.shape))
    return torch.stack(results).mean(0), torch.stack(bits).mean()
