"""What the fit minimises."""

import numpy as np
import torch
from torch.nn import functional

from tools.fitting.vgg import Vgg
from tools.judge.networks import as_tensor, false_texture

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


class Costs:
    """The costs of any picture against one original."""

    def __init__(self, colour: np.ndarray, vgg: Vgg) -> None:
        self._original = as_tensor(colour)
        self._whole, self._halved = map(vgg.dists, _scales(self._original))
        self._halves = [vgg.lpips(half) for half in self._original.chunk(2, 3)]

    def of(self, picture: torch.Tensor, half: int) -> torch.Tensor:
        """In the order of `WORTHS`. LPIPS is local, so the left half or the right will do."""
        whole, halved = _scales(picture)
        means = [
            self._halves[half](picture.chunk(2, 3)[half]),
            (_contrasts(picture) - _contrasts(self._original)).square().mean(),
            (picture - self._original).square().mean(),
        ]
        scores = torch.stack([self._whole(whole), self._halved(halved), *means])
        return torch.cat([scores.log(), false_texture(self._original, picture)[None]])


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
