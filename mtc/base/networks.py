"""Small networks that run on each tile's features. `tools/training/fit_base` fits their weights."""

import json
from functools import cache
from pathlib import Path

import numpy as np

from mtc.encoding.matrices import product

FITTED = Path(__file__).with_name("weights.json")
Weights = dict[str, np.ndarray]


@cache
def fitted_weights() -> Weights:
    return {name: np.array(values, np.float32) for name, values in json.loads(FITTED.read_bytes()).items()}


def layer(matrix: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """The matrix's last column is the bias."""
    outputs = product(matrix[:, :-1], inputs)
    outputs += matrix[:, -1, None, None]
    return outputs


def evaluate(weights: Weights, name: str, features: np.ndarray) -> np.ndarray:
    """One hidden layer, beside a direct path."""
    hidden = np.tanh(layer(weights[f"{name} hidden"], features))
    return layer(weights[f"{name} direct"], features) + layer(weights[f"{name} output"], hidden)
