"""The five-parameter logistic that maps a metric's scores to ratings (thesis 8.4).

It is a logistic step plus a line. Given the step's centre and width, the other three parameters are linear. So those
two are searched on a grid and then refined, where a descent in all five would depend on its starting point.
"""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

PARAMETERS = 5
CENTRES = WIDTHS = 21
WIDEST = 4  # times the scores' span; the step is then as good as a cubic
NEGLIGIBLE = 1e-12  # of a variance, on data of unit scale


def finite(scores: np.ndarray) -> np.ndarray:
    """Infinite scores, as the PSNR of identical pictures, become the nearest finite one."""
    known = scores[np.isfinite(scores)]
    return scores.clip(known.min(), known.max()) if known.size else np.zeros_like(scores)


class Logistic:
    """The least-squares curve through finite scores and ratings, neither of which is constant."""

    def __init__(self, scores: np.ndarray, ratings: np.ndarray) -> None:
        self._middle, self._span = np.median(scores), np.ptp(scores)
        self._x, self._y = self._scaled(scores), (ratings - ratings.mean()) / ratings.std()
        centres = np.unique(np.quantile(self._x, np.linspace(0, 1, CENTRES)))
        log_widths = np.linspace(np.log(np.diff(centres).min()), np.log(WIDEST), WIDTHS)
        grid = np.stack(np.meshgrid(centres, log_widths), axis=-1).reshape(-1, 2)
        equal = np.ones((1, len(scores)))
        self._step = minimize(
            lambda step: -self._correlations(equal, step[None]).item(),
            grid[self._correlations(equal, grid).argmax()],
            method="Nelder-Mead",
            bounds=[(centres[0] - 1, centres[-1] + 1), (log_widths[0], log_widths[-1])],  # a span beyond the scores
        ).x
        self._grid = np.vstack([grid, self._step])
        self._coefficients = np.linalg.lstsq(self._terms(self._x), ratings)[0]

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        return np.asarray(self._terms(self._scaled(scores)) @ self._coefficients)

    def pearson(self, counts: np.ndarray) -> np.ndarray:
        """For each row of counts of the points, the correlation after a new fit to those points."""
        return np.asarray(self._correlations(counts, self._grid).max(axis=1))

    def _scaled(self, scores: np.ndarray) -> np.ndarray:
        return np.asarray((scores - self._middle) / self._span)

    def _terms(self, x: np.ndarray) -> np.ndarray:
        return np.column_stack([_steps(x, self._step[None]), x, np.ones_like(x)])

    def _correlations(self, counts: np.ndarray, grid: np.ndarray) -> np.ndarray:
        """[row of counts, step]: what the line explains, plus what the step explains of the rest."""
        shares = counts / counts.sum(axis=1, keepdims=True)

        def covariance(a: np.ndarray, b: np.ndarray) -> np.ndarray:
            return np.asarray(shares @ (a * b) - (shares @ a) * (shares @ b))

        x, y, steps = self._x[:, None], self._y[:, None], _steps(self._x, grid)
        xx, xy, xs = covariance(x, x) + NEGLIGIBLE, covariance(x, y), covariance(x, steps)
        ss, sy = covariance(steps, steps) - xs**2 / xx + NEGLIGIBLE, covariance(steps, y) - xs * xy / xx
        return np.sqrt(((xy**2 / xx + sy**2 / ss) / (covariance(y, y) + NEGLIGIBLE)).clip(0, 1))


def _steps(x: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """[point, step]. The thesis's 1/2 - 1/(1 + exp(t)) is tanh(t/2) / 2, which cannot overflow."""
    return np.asarray(np.tanh((x[:, None] - grid[:, 0]) / (2 * np.exp(grid[:, 1]))) / 2)
