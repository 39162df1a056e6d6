"""Two small networks that run on each tile's features. `tools/fit_plain` fits their weights."""

import json
from functools import cache
from pathlib import Path

import numpy as np

FITTED = Path(__file__).with_name("weights.json")
Weights = dict[str, np.ndarray]


@cache
def fitted_weights() -> Weights:
    return {name: np.array(values, np.float32) for name, values in json.loads(FITTED.read_bytes()).items()}


def evaluate(weights: Weights, name: str, features: np.ndarray) -> np.ndarray:
    """One hidden layer, beside a direct path. The last column of a layer's weights is its bias."""

    def layer(part: str, inputs: np.ndarray) -> np.ndarray:
        matrix = weights[f"{name} {part}"]
        return np.einsum("oi,iyx->oyx", matrix[:, :-1], inputs) + matrix[:, -1, None, None]

    return layer("direct", features) + layer("output", np.tanh(layer("hidden", features)))
