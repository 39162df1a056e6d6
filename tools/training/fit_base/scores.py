"""What the fit minimises."""

import numpy as np
import torch
from torch.nn import functional

from mtc.compare.networks import Maps, Networks, as_tensor
from tools.training.shared.false_texture import false_texture
from tools.training.shared.ssimulacra2 import Ssimulacra2

# In logarithms of bytes, at each of `AT_QUANTISERS`: for the logarithm of each, but for false texture itself. Each
# column is about what a finer quantiser buys: at any other price the prefilter would become a rate control.
# Fidelity leads at the qualities of sites, and likeness at low rates. Half size is how a phone shows a picture.
AT_QUANTISERS = (23, 38, 46)
WORTHS = {
    "SSIMULACRA 2": (0.85, 0.8, 0.1),
    "DISTS": (0.21, 0.25, 0.41),
    "DISTS at half size": (0.04, 0.05, 0.2),
    "LPIPS": (0.08, 0.12, 0.53),
    "contrast": (0.015, 0.02, 0.07),
    "squared error": (0.03, 0.03, 0.18),
    "false texture": (1.5, 1.5, 1.5),
}
CONTRAST_SCALES, CONTRAST_WINDOW = 3, 16
HAAR = torch.tensor([[1.0, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]).view(3, 1, 2, 2) / 2


def worths_at(worths: dict[str, tuple[float, float, float]], quantiser: int) -> torch.Tensor:
    return torch.tensor([np.interp(quantiser, AT_QUANTISERS, row) for row in worths.values()]).float()


class Costs:
    """The costs of any picture against one original, whose features are kept at half precision."""

    def __init__(self, colour: np.ndarray, judge: Networks) -> None:
        self._original, self._judge = as_tensor(colour), judge
        self._ssimulacra2 = Ssimulacra2(self._original)
        self._scales = [_as_type(judge.dists_features(each), torch.half) for each in _scales(self._original)]
        self._halves = [_as_type(judge.lpips_features(each), torch.half) for each in self._original.chunk(2, 3)]

    def of(self, picture: torch.Tensor, half: int) -> torch.Tensor:
        """In the order of `WORTHS`. LPIPS is local, so the left half or the right will do."""
        judge, part = self._judge, picture.chunk(2, 3)[half]
        pairs = zip(self._scales, _scales(picture), strict=True)
        scores = [
            self._ssimulacra2(picture),
            *(judge.dists_between(_as_type(kept, torch.float), judge.dists_features(each)) for kept, each in pairs),
            judge.lpips_between(_as_type(self._halves[half], torch.float), judge.lpips_features(part)),
            (_contrasts(picture) - _contrasts(self._original)).square().mean(),
            (picture - self._original).square().mean(),
        ]
        return torch.cat([torch.stack(scores).log(), false_texture(self._original, picture)[None]])


def _as_type(maps: Maps, kind: torch.dtype) -> Maps:
    return [each.to(kind) for each in maps]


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
