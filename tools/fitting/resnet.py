"""A texture distance on the features of ResNet-18, which holds a fit to more than what pleases VGG.

DISTS and LPIPS share one network, and with it their blind spots. This distance compares the local means and deviations
of another network's features, as STSIM does those of subbands, and as Ballé et al.'s Wasserstein distortion does.
"""

from collections.abc import Iterator
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file
from torch.nn import functional

from mtc import MTCError
from tools.judge.networks import IMAGENET_DEVIATION, IMAGENET_MEAN

FILE = "model.safetensors"
DOWNLOAD = f"hf download timm/resnet18.a1_in1k {FILE} --local-dir FOLDER"
MEAN, DEVIATION = (255 * torch.tensor(values).view(3, 1, 1) for values in (IMAGENET_MEAN, IMAGENET_DEVIATION))
STAGES = ("layer1", "layer2", "layer3")
WINDOW = 16  # pixels
BATCH_NORM_FLOOR, LEAST_SQUARE, LEAST_VARIANCE = 1e-5, 1e-3, 1e-5


class ResNet:
    def __init__(self, folder: Path) -> None:
        try:
            weights = load_file(folder / FILE)
            names = [key.removesuffix(".weight") for key, each in weights.items() if each.ndim == 4]
            self._filters = {name: _with_batch_norm(weights, name) for name in names}
        except (OSError, SafetensorError, KeyError) as error:
            raise MTCError(f"{folder / FILE}: missing or damaged; get it with: {DOWNLOAD}") from error

    def distance(self, original: torch.Tensor, picture: torch.Tensor) -> torch.Tensor:
        pairs = zip(self._statistics(original), self._statistics(picture), strict=True)
        return torch.stack([(first - second).square().sum(1).mean() for first, second in pairs]).sum()

    def _statistics(self, picture: torch.Tensor) -> Iterator[torch.Tensor]:
        """Of features scaled to unit length, as in LPIPS, so that faint texture counts as much as strong."""
        for halvings, maps in enumerate(self._stages(picture), 1):
            units, side = maps * (maps.square().sum(1, keepdim=True) + LEAST_SQUARE).rsqrt(), WINDOW >> halvings
            yield (means := functional.avg_pool2d(units, side))
            if side > 1:
                yield ((functional.avg_pool2d(units.square(), side) - means.square()).relu() + LEAST_VARIANCE).sqrt()

    def _stages(self, picture: torch.Tensor) -> Iterator[torch.Tensor]:
        signal = ((picture - MEAN) / DEVIATION).contiguous(memory_format=torch.channels_last)
        yield (maps := self._convolved("conv1", signal, 2).relu())
        maps = functional.max_pool2d(maps, 3, 2, 1)
        for stage in STAGES:
            yield (maps := self._block(f"{stage}.1", self._block(f"{stage}.0", maps)))

    def _block(self, name: str, maps: torch.Tensor) -> torch.Tensor:
        halves = f"{name}.downsample.0" in self._filters
        change = self._convolved(f"{name}.conv2", self._convolved(f"{name}.conv1", maps, 1 + halves).relu(), 1)
        return (change + (self._convolved(f"{name}.downsample.0", maps, 2) if halves else maps)).relu()

    def _convolved(self, name: str, maps: torch.Tensor, stride: int) -> torch.Tensor:
        kernel, bias = self._filters[name]
        return functional.conv2d(maps, kernel, bias, stride, kernel.shape[-1] // 2)


def _with_batch_norm(weights: dict[str, torch.Tensor], name: str) -> tuple[torch.Tensor, torch.Tensor]:
    """The kernel and bias of a convolution and the normalisation after it."""
    norm = name.replace("conv", "bn").replace("downsample.0", "downsample.1")
    gain = weights[f"{norm}.weight"] * (weights[f"{norm}.running_var"] + BATCH_NORM_FLOOR).rsqrt()
    kernel = (weights[f"{name}.weight"] * gain.view(-1, 1, 1, 1)).contiguous(memory_format=torch.channels_last)
    return kernel, weights[f"{norm}.bias"] - gain * weights[f"{norm}.running_mean"]
