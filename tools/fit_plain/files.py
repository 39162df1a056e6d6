"""The form in which an encoder's weights are kept."""

import json

import numpy as np

from mtc.base.networks import Weights


def as_json(weights: Weights) -> bytes:
    """With a line for each output of a layer."""
    parts = []
    for name, matrix in weights.items():
        rows = (f"    {np.round(row.astype(float), 4).tolist()}" for row in matrix)
        parts.append(f"  {json.dumps(name)}: [\n" + ",\n".join(rows) + "\n  ]")
    return ("{\n" + ",\n".join(parts) + "\n}\n").encode()
