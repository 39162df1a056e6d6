"""The base's small networks in PyTorch, and the file in which their weights are kept."""

import json

import numpy as np
import torch

from mtc.base import networks
from mtc.files import write_bytes

HIDDEN = 24
Weights = dict[str, torch.Tensor]


def blank_weights(name: str, inputs: int, biases: list[float], rng: np.random.Generator) -> networks.Weights:
    """Of a network whose outputs are those biases."""
    return {
        f"{name} direct": np.column_stack([np.zeros((len(biases), inputs)), biases]),
        f"{name} hidden": rng.normal(0, inputs**-0.5, (HIDDEN, inputs + 1)),
        f"{name} output": np.zeros((len(biases), HIDDEN + 1)),
    }


def evaluate(weights: Weights, name: str, inputs: np.ndarray) -> torch.Tensor:
    def layer(part: str, values: torch.Tensor) -> torch.Tensor:
        matrix = weights[f"{name} {part}"]
        return torch.einsum("oi,iyx->oyx", matrix[:, :-1], values) + matrix[:, -1, None, None]

    return layer("direct", torch.tensor(inputs)) + layer("output", layer("hidden", torch.tensor(inputs)).tanh())


def store(changed: networks.Weights) -> None:
    """Beside the other networks' weights, with a line for each output of a layer."""
    parts = []
    for name, matrix in (networks.fitted_weights() | changed).items():
        rows = (f"    {np.round(row.astype(float), 4).tolist()}" for row in matrix)
        parts.append(f"  {json.dumps(name)}: [\n" + ",\n".join(rows) + "\n  ]")
    write_bytes(networks.FITTED, ("{\n" + ",\n".join(parts) + "\n}\n").encode())
