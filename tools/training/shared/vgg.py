"""DISTS and LPIPS with their gradients, several times as fast on a CPU as `mtc.compare.networks`, which defines them.

Maps are NumPy arrays of (rows, columns, channels). Only the pictures and the scores are PyTorch's.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch

from mtc.compare.networks import HANN_TAPS, IMAGENET_DEVIATION, IMAGENET_MEAN, STAGE_DEPTHS, Networks
from mtc_jit import kernel, summing_helper
from mtc_jit.vectors import INT16_LANES
from tools.training.shared.winograd import convolved, filters_of

MEAN, DEVIATION = (255 * np.array(values, np.float32) for values in (IMAGENET_MEAN, IMAGENET_DEVIATION))
LEAST_SQUARE = np.float32(1e-12)

Stages = list[list[np.ndarray]]  # each stage's input, and then the output of each of its layers


class Pooling(NamedTuple):
    forward: Callable[[np.ndarray], np.ndarray]
    backward: Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], None]


class Vgg:
    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        kernels = [each.numpy() for each in networks.kernels]
        self._forward = [filters_of(each, bias.numpy()) for each, bias in zip(kernels, networks.biases, strict=True)]
        self._backward = [filters_of(each[..., ::-1, ::-1].swapaxes(0, 1), np.zeros(0)) for each in kernels]

    def dists(self, original: torch.Tensor) -> Callable[[torch.Tensor], torch.Tensor]:
        """The original's features are kept at half precision."""
        kept = [torch.from_numpy(stage[-1]).half() for stage in self._stages(original, HANN)]
        pixels = _maps_of(original) / 255

        def score(picture: torch.Tensor) -> torch.Tensor:
            stages = self._stages(picture, HANN)
            firsts = [pixels, *(each.float().numpy() for each in kept)]
            seconds = [_maps_of(picture) / 255, *(stage[-1] for stage in stages)]
            moments = [torch.tensor(_moments(*pair), requires_grad=True) for pair in zip(firsts, seconds, strict=True)]
            with torch.enable_grad():
                a, b, squares, product = torch.cat(moments, 1)
                value = self._networks.dists_of(a, b, squares - a**2 - b**2, product - a * b)
                slopes = [each.numpy() for each in torch.autograd.grad(value, moments)]

            def gradient() -> np.ndarray:
                direct, *rest = map(_through_moments, firsts, seconds, slopes)
                return direct / 255 + self._gradient(stages, rest, HANN)

            return _Given.apply(picture, float(value.detach()), gradient)

        return score

    def lpips(self, original: torch.Tensor) -> Callable[[torch.Tensor], torch.Tensor]:
        kept = [torch.from_numpy(stage[-1]).half() for stage in self._stages(original, MAXIMUM)]

        def score(picture: torch.Tensor) -> torch.Tensor:
            stages = self._stages(picture, MAXIMUM)
            slopes = [each.float().numpy() for each in kept]
            weights = (each.numpy().ravel() for each in self._networks.lpips_weights)
            value = sum(map(_unit_distance, slopes, (stage[-1] for stage in stages), weights))
            return _Given.apply(picture, value, lambda: self._gradient(stages, slopes, MAXIMUM))

        return score

    def _stages(self, picture: torch.Tensor, pooling: Pooling) -> Stages:
        signal = np.pad((_maps_of(picture) - MEAN) / DEVIATION, [(0, 0), (0, 0), (0, INT16_LANES - 3)])
        stages: Stages = []
        filters = iter(self._forward)
        for depth in STAGE_DEPTHS:
            stages.append([pooling.forward(stages[-1][-1]) if stages else signal])
            for _ in range(depth):
                stages[-1].append(convolved(stages[-1][-1], next(filters), 0.0))
        return stages

    def _gradient(self, stages: Stages, slopes: list[np.ndarray], pooling: Pooling) -> np.ndarray:
        """By the picture, given that by each stage's output."""
        filters = reversed(self._backward)
        for index in reversed(range(len(stages))):
            slope = slopes[index]
            for output in stages[index][:0:-1]:
                _rectify(slope.ravel(), output.ravel())
                slope = convolved(slope, next(filters), -np.inf)
            if index:
                pooling.backward(stages[index - 1][-1], stages[index][0], slope, slopes[index - 1])
        return slope[..., :3] / DEVIATION


class _Given(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, picture: torch.Tensor, value: float, gradient: Callable[[], np.ndarray]) -> torch.Tensor:
        context.gradient = gradient
        return torch.tensor(value, dtype=torch.float32)

    @staticmethod
    def backward(context: Any, slope: torch.Tensor) -> tuple[torch.Tensor, None, None]:
        gradient, context.gradient = context.gradient(), None
        return slope * torch.from_numpy(gradient).permute(2, 0, 1)[None], None, None


def _maps_of(picture: torch.Tensor) -> np.ndarray:
    return picture.detach()[0].permute(1, 2, 0).contiguous().numpy()


@kernel
def _rectify(slope: np.ndarray, output: np.ndarray) -> None:
    for i in range(len(slope)):
        slope[i] *= np.float32(output[i] > 0)


@kernel
def _moments(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Of each channel: the means of each, of the sum of their squares, and of their product."""
    sums = np.zeros((4, first.shape[2]))
    for y in range(first.shape[0]):
        mean_a, mean_b, squares, product = np.zeros((4, first.shape[2]), np.float32)
        for x in range(first.shape[1]):
            a, b = first[y, x], second[y, x]
            for c in range(len(a)):
                mean_a[c] += a[c]
                mean_b[c] += b[c]
            for c in range(len(a)):
                squares[c] += a[c] * a[c] + b[c] * b[c]
                product[c] += a[c] * b[c]
        for row, values in enumerate((mean_a, mean_b, squares, product)):
            sums[row] += values
    return sums / (first.shape[0] * first.shape[1])


def _through_moments(first: np.ndarray, second: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    base, of_a, of_b = np.array([slopes[1], slopes[3], 2 * slopes[2]], np.float32) / first[..., 0].size
    _combine(first, second, base, of_a, of_b, result := np.empty_like(first))
    return result


@kernel
def _combine(
    a: np.ndarray, b: np.ndarray, base: np.ndarray, of_a: np.ndarray, of_b: np.ndarray, out: np.ndarray
) -> None:
    for y in range(a.shape[0]):
        for x in range(a.shape[1]):
            for c in range(a.shape[2]):
                out[y, x, c] = base[c] + of_a[c] * a[y, x, c] + of_b[c] * b[y, x, c]


@kernel
def _unit_distance(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> float:
    """One stage of LPIPS. Its gradient by the second maps replaces the first."""
    total, share = 0.0, np.float32(1 / (first.shape[0] * first.shape[1]))
    for y in range(first.shape[0]):
        for x in range(first.shape[1]):
            total += _pixel_distance(first[y, x], second[y, x], weights, share)
    return total * float(share)


@summing_helper
def _pixel_distance(a: np.ndarray, b: np.ndarray, weights: np.ndarray, share: np.float32) -> float:
    squares_a = squares_b = LEAST_SQUARE
    for c in range(len(a)):
        squares_a += a[c] * a[c]
        squares_b += b[c] * b[c]
    to_unit_a, to_unit_b = np.float32(1) / np.sqrt(squares_a), np.float32(1) / np.sqrt(squares_b)
    distance = along = np.float32(0)
    for c in range(len(a)):
        difference = b[c] * to_unit_b - a[c] * to_unit_a
        a[c] = weights[c] * difference
        distance += a[c] * difference
        along += a[c] * b[c]
    along, scale = along / squares_b, np.float32(2) * share * to_unit_b
    for c in range(len(a)):
        a[c] = scale * (a[c] - along * b[c])
    return float(distance)


@kernel
def _maximum(maps: np.ndarray) -> np.ndarray:
    pooled = np.zeros((maps.shape[0] // 2, maps.shape[1] // 2, maps.shape[2]), np.float32)
    for y in range(2 * pooled.shape[0]):
        for x in range(2 * pooled.shape[1]):
            source, target = maps[y, x], pooled[y // 2, x // 2]
            for c in range(len(source)):
                target[c] = max(target[c], source[c])
    return pooled


@kernel
def _through_maximum(maps: np.ndarray, pooled: np.ndarray, slope: np.ndarray, total: np.ndarray) -> None:
    """Among equal values the first has the gradient."""
    for y in range(2 * pooled.shape[0]):
        for x in range(2 * pooled.shape[1]):
            source, best, left, target = maps[y, x], pooled[y // 2, x // 2], slope[y // 2, x // 2], total[y, x]
            for c in range(len(source)):
                taken = left[c] * np.float32(source[c] == best[c])
                target[c] += taken
                left[c] -= taken


@kernel
def _hann(maps: np.ndarray) -> np.ndarray:
    pooled = np.full(((maps.shape[0] + 1) // 2, (maps.shape[1] + 1) // 2, maps.shape[2]), LEAST_SQUARE)
    for y in range(pooled.shape[0]):
        for x in range(pooled.shape[1]):
            target = pooled[y, x]
            for i in range(max(2 * y - 1, 0), min(2 * y + 2, maps.shape[0])):
                for j in range(max(2 * x - 1, 0), min(2 * x + 2, maps.shape[1])):
                    source, tap = maps[i, j], np.float32(HANN_TAPS[i - 2 * y + 1] * HANN_TAPS[j - 2 * x + 1])
                    for c in range(len(source)):
                        target[c] += tap * source[c] * source[c]
            for c in range(len(target)):
                target[c] = np.sqrt(target[c])
    return pooled


@kernel
def _through_hann(maps: np.ndarray, pooled: np.ndarray, slope: np.ndarray, total: np.ndarray) -> None:
    for y in range(pooled.shape[0]):
        for x in range(pooled.shape[1]):
            ratio, root = slope[y, x], pooled[y, x]
            for c in range(len(ratio)):
                ratio[c] /= root[c]
            for i in range(max(2 * y - 1, 0), min(2 * y + 2, maps.shape[0])):
                for j in range(max(2 * x - 1, 0), min(2 * x + 2, maps.shape[1])):
                    source, target = maps[i, j], total[i, j]
                    tap = np.float32(HANN_TAPS[i - 2 * y + 1] * HANN_TAPS[j - 2 * x + 1])
                    for c in range(len(source)):
                        target[c] += tap * source[c] * ratio[c]


MAXIMUM, HANN = Pooling(_maximum, _through_maximum), Pooling(_hann, _through_hann)
