"""SOAP (Vyas et al. 2024): Adam in the eigenvectors of each matrix's gradients. It suits few steps and few weights."""

from dataclasses import dataclass

import numpy as np

MOMENTUM, MEMORY, BASIS_MEMORY = 0.93, 0.99, 0.995
NEW_BASIS_EVERY = 10


@dataclass
class Soap:
    """The state for one matrix."""

    steps: np.ndarray
    mean: np.ndarray
    squares: np.ndarray  # in the bases
    row_products: np.ndarray
    column_products: np.ndarray
    row_basis: np.ndarray
    column_basis: np.ndarray

    @classmethod
    def start(cls, rows: int, columns: int) -> "Soap":
        shapes = ((), (rows, columns), (rows, columns), (rows, rows), (columns, columns))
        steps, mean, squares, row_products, column_products = map(np.zeros, shapes)
        return cls(steps, mean, squares, row_products, column_products, np.eye(rows), np.eye(columns))

    def direction(self, gradient: np.ndarray) -> np.ndarray:
        """Of the next step, uphill. Its elements are under about 1."""
        self.steps += 1
        self.mean += (1 - MOMENTUM) * (gradient - self.mean)
        self.squares += (1 - MEMORY) * (self._turned(gradient) ** 2 - self.squares)
        spread = np.sqrt(self.squares / (1 - MEMORY**self.steps))
        turned = self._turned(self.mean) / (spread + 1e-3 * spread.mean() + 1e-12)
        direction = self.row_basis @ turned.clip(-1, 1) @ self.column_basis.T
        self.row_products += (1 - BASIS_MEMORY) * (gradient @ gradient.T - self.row_products)
        self.column_products += (1 - BASIS_MEMORY) * (gradient.T @ gradient - self.column_products)
        if self.steps % NEW_BASIS_EVERY == 0:
            rows, columns = (
                _refined(self.row_products, self.row_basis),
                _refined(self.column_products, self.column_basis),
            )
            self.squares = (rows.T @ self.row_basis) ** 2 @ self.squares @ (self.column_basis.T @ columns) ** 2
            self.row_basis, self.column_basis = rows, columns
        return direction

    def _turned(self, matrix: np.ndarray) -> np.ndarray:
        return self.row_basis.T @ matrix @ self.column_basis


def _refined(products: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """One step of the power method."""
    stretched = products @ basis + 1e-9 * np.trace(products) * basis
    return np.linalg.qr(stretched[:, np.argsort(-(basis * stretched).sum(0))])[0]
