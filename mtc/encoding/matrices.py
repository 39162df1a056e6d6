"""Matrix products for the encoders' small networks."""

import numpy as np

MOST_PRODUCTS = 1 << 18  # at a time. With more, OpenBLAS starts threads of its own, which spin and slow ours.


def product(matrix: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(outputs, inputs) times (inputs, ...), on the calling thread."""
    columns, step = values.reshape(len(values), -1), max(MOST_PRODUCTS // matrix.size, 1)
    result = np.empty((len(matrix), columns.shape[1]), np.result_type(matrix, values))
    for start in range(0, columns.shape[1], step):
        np.matmul(matrix, columns[:, start : start + step], out=result[:, start : start + step])
    return result.reshape(len(matrix), *values.shape[1:])
