"""The synthesiser in PyTorch, in floats, and its weights as the decoder's integers."""

import numpy as np
import torch
from torch.nn import functional

from mtc.layered.decoder import network
from mtc.layered.decoder.network import FILTERS, LIMIT, NODES, ONE, RESULT, WEIGHT_BITS, Node, Planes
from tools.fitting.base import Weights

ENERGY_GAIN = 6.0  # most detail is a small part of 1.0
COLOUR_GAIN = 0.25  # the context sees the colour itself, which is up to 8.0
CHANGE_GAIN = 0.3  # a change is the most delicate output
FIRST_NOISE = {"fine": 0.5, "middle": 0.4}  # the share of noise, and of texture, that passes at the start


def first_weights(rng: np.random.Generator) -> dict[str, np.ndarray]:
    """A row for each output of a filter, which ends with its bias."""
    weights = {}
    for node in FILTERS:
        taps = 2 * len(node.sources) * node.size**2
        kind = node.name.split()[-1]
        spread = {"context": 1.3, "gains": 0.2, "change": 0.02}.get(kind, 1) * taps**-0.5
        matrix = rng.normal(0, spread, (2 * len(node.planes), taps + 1))
        matrix[:, -1] = {"context": 0.05, "gains": 1}.get(kind, 0)
        weights[node.name] = matrix.astype(np.float32)
    weights["fine mix"][0] = np.eye(weights["fine mix"].shape[1])[0]
    for level, share in FIRST_NOISE.items():
        weights[f"{level} bands"][0] = 0
        weights[f"{level} bands"][0, 9:18] = np.eye(9)[4] - 0.08
        weights[f"{level} change"][0, 4] = share / CHANGE_GAIN
    return weights


def _sees_pixels(node: Node) -> bool:
    return node.name.endswith(("energy", "bands"))


def _pixel_channels(node: Node) -> list[int]:
    """Y, Cb and Cr, whose taps add up to nothing, so that a flat picture gives none."""
    return [channel for channel in range(2 * len(node.sources)) if channel != 1] if _sees_pixels(node) else []


def _gains(node: Node) -> torch.Tensor:
    """Of each input, so that one rate of learning suits all the weights."""
    gains = torch.ones(2 * len(node.sources), 1, 1)
    if node.name == "local context":
        gains[-4:] = COLOUR_GAIN
    return gains * {"energy": ENERGY_GAIN, "change": CHANGE_GAIN}.get(node.name.split()[-1], 1)


def _kernel_and_bias(node: Node, matrix: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    kernel = matrix[:, :-1].unflatten(1, (-1, node.size, node.size))
    centred = torch.zeros(kernel.shape[1], 1, 1)
    centred[_pixel_channels(node)] = 1
    has_bias = node.name.endswith(("context", "gains"))
    return (kernel - centred * kernel.mean((2, 3), keepdim=True)) * _gains(node), matrix[:, -1] * has_bias


def as_integers(weights: dict[str, np.ndarray]) -> np.ndarray:
    """For each filter, and each of its outputs: its weights by input, row and column, and then its bias."""
    parts = []
    for node in FILTERS:
        kernel, bias = (each.numpy() for each in _kernel_and_bias(node, torch.tensor(weights[node.name])))
        kernel = np.rint(kernel * 2**WEIGHT_BITS).reshape(*kernel.shape[:2], -1)
        kernel[:, _pixel_channels(node), node.size**2 // 2] -= kernel[:, _pixel_channels(node)].sum(2)
        parts.append(np.column_stack([kernel.reshape(len(kernel), -1), np.rint(bias * ONE)]).ravel())
    integers = np.concatenate(parts)
    if np.abs(integers).max() >= 2**15:
        raise OverflowError("a weight is too large for 16 bits")
    return integers.astype("<i2")


def from_integers(integers: np.ndarray) -> dict[str, np.ndarray]:
    weights = {}
    for node in FILTERS:
        units = np.append(_gains(node).numpy().repeat(node.size**2) * 2**WEIGHT_BITS, ONE)
        own, integers = np.split(integers, [2 * len(node.planes) * len(units)])
        weights[node.name] = (own.reshape(-1, len(units)) / units).astype(np.float32)
    return weights


def _padded(signal: torch.Tensor) -> torch.Tensor:
    return functional.pad(signal, (1, 1, 1, 1), "replicate")


def halved(signal: torch.Tensor) -> torch.Tensor:
    taps = torch.tensor([1.0, 3, 3, 1]) / 8
    window = torch.outer(taps, taps).expand(signal.shape[1], 1, 4, 4)
    return functional.conv2d(_padded(signal), window, stride=2, groups=signal.shape[1])


def _filtered(node: Node, matrix: torch.Tensor, signal: torch.Tensor, *operands: torch.Tensor | None) -> torch.Tensor:
    result = functional.conv2d(_padded(signal) if node.size == 3 else signal, *_kernel_and_bias(node, matrix))
    gains, addend = operands
    result = result if gains is None else result * gains
    result = result if addend is None else result + addend
    if node.activation == network.ENERGY:
        size = result.abs().clamp(max=LIMIT / ONE)
        return size - 0.75 * (size - 0.5).relu() - 0.1875 * (size - 2).relu()
    if node.activation == network.HALF_RECTIFIED:
        linear, rectified = result.chunk(2, 1)
        return torch.cat([linear, rectified.relu()], 1)
    return result.relu() if node.activation == network.RECTIFIED else result


def change_for(inputs: dict[str, torch.Tensor], weights: Weights) -> torch.Tensor:
    """(1, 3, rows, columns): the change of Y, Cb and Cr, in levels."""
    outputs: dict[Planes, torch.Tensor] = {}

    def joined(planes: Planes) -> torch.Tensor:
        parts: list[torch.Tensor] = []
        while planes:
            owner = next(each for each in outputs if planes[0] in each)
            if planes[: len(owner)] == owner:
                parts.append(outputs[owner])
            else:
                parts.append(outputs[owner].narrow(1, 2 * owner.index(planes[0]), 2))
            planes = planes[parts[-1].shape[1] // 2 :]
        return torch.cat(parts, 1) if len(parts) > 1 else parts[0]

    for node in NODES:
        if node.operation == network.INPUT:
            result = inputs[node.name]
        elif node.operation == network.FILTER:
            operands = (joined(planes) if planes else None for planes in (node.others, node.addends))
            result = _filtered(node, weights[node.name], joined(node.sources), *operands)
        elif node.operation == network.HALVE:
            result = halved(joined(node.sources))
        elif node.operation == network.DOUBLE:
            result = functional.interpolate(joined(node.sources), scale_factor=2, mode="bilinear")
        else:
            result = (torch.add if node.operation == network.SUM else torch.mul)(*map(joined, node[4:6]))
        outputs[node.planes] = result
    return 16 * joined(RESULT)[:, [0, 2, 3]]
