"""The closed loop: the decoder's own pixels are made for a few candidates, and each block takes its best."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mtc.base.blocks import luma_squares
from mtc.encoding import likeness
from mtc.layered.encoder.targets import spread
from mtc.settings import Settings
from mtc_bitstream.geometry import BLOCK
from mtc_bitstream.layer import GRAIN, MOST_GAIN, TEXTURE
from mtc_jit import kernel
from mtc_jit.threads import ThreadPool
from mtc_metrics.blocks import Stsim2Plan

# A candidate's step of gain, and whether it has the second best pointers
CANDIDATES = ((0, False), (-1, False), (0, True), (1, False))
TRIED = {1: 2, 2: 2, 3: 4, 4: 4, 5: 4}  # by effort
# The unlikeness that a unit of log squared error is worth, and that a step of gain must gain
PRICES = {"lri+b": (9.0, 0.65), "stsim2": (2.0, 0.5)}
SECOND_POINTERS_STEPS = 0.5  # what leaving the best pointers must gain, in steps of gain
BLOCKS_A_PART = 64


class Variants(NamedTuple):
    """How each block departs from what the search chose."""

    steps: np.ndarray
    seconds: np.ndarray

    def of(self, ranked: list[np.ndarray]) -> np.ndarray:
        """The decisions, from those with the best pointers and those with the second best."""
        rows, columns = ranked[0].shape[:2]
        steps, seconds = (spread(each, 2)[:rows, :columns, None] for each in self)
        cells = np.where(seconds, ranked[1], ranked[0])
        gains = cells[..., GRAIN : TEXTURE + 1]
        gains[:] = np.where(gains > 0, np.clip(gains + steps, 1, MOST_GAIN), 0)
        return cells


def best_variants(
    original: np.ndarray,
    ranked: list[np.ndarray],
    reconstructed: Callable[[np.ndarray], np.ndarray],
    settings: Settings,
    pool: ThreadPool,
) -> Variants:
    textured = ranked[0][..., GRAIN : TEXTURE + 1].max(2) > 0
    for axis in range(2):
        textured = np.logical_or.reduceat(textured, range(0, textured.shape[axis], 2), axis)
    if settings.metric == "none" or not textured.any():
        return Variants(*np.zeros((2, *textured.shape), int))
    candidates = np.array(CANDIDATES[: TRIED[settings.effort]])
    judge, (error_price, step_price) = _Judge(original, textured, settings.metric, pool), PRICES[settings.metric]
    costs = []
    for step, second in candidates:
        cells = Variants(np.full(textured.shape, step), np.full(textured.shape, second)).of(ranked)
        unlikeness, log_error = judge.scores(reconstructed(cells))
        costs.append(unlikeness + error_price * log_error + step_price * (abs(step) + SECOND_POINTERS_STEPS * second))
    return Variants(*candidates.T[:, np.argmin(costs, 0)])


class _Judge:
    """Compares the active blocks with the original's, which are described once."""

    def __init__(self, original: np.ndarray, active: np.ndarray, metric: str, pool: ThreadPool) -> None:
        self._original, self._active, self._metric, self._pool = original, active, metric, pool
        self._plan = likeness.plan_for(metric)
        self._side = len(likeness.blank_square(self._plan, BLOCK))
        self._corners = BLOCK * np.argwhere(self._active) - (self._side - BLOCK) // 2
        self._features = np.empty((len(self._corners), likeness.FEATURES), np.float32)
        self._described = False

    def scores(self, picture: np.ndarray) -> np.ndarray:
        """(2, rows, columns): each block's unlikeness, and the logarithm of its squared error."""
        found, scores = np.empty((len(self._corners), 2)), np.zeros((2, *self._active.shape))

        def score(start: int) -> None:
            part = slice(start, start + BLOCKS_A_PART)
            squares = (luma_squares(each, self._corners[part], self._side) for each in (self._original, picture))
            wanted, made = ((each + 0.5).astype(np.int16) for each in squares)
            _score(self._plan, wanted, made, self._described, self._features[part], found[part])

        self._pool.each(score, range(0, len(found), BLOCKS_A_PART), name=self._metric)
        self._described, scores[:, self._active] = True, found.T
        return scores


@kernel
def _score(
    plan: Stsim2Plan | None, wanted: np.ndarray, made: np.ndarray, known: bool, features: np.ndarray, out: np.ndarray
) -> None:
    own, reach = np.empty(likeness.FEATURES, np.float32), (wanted.shape[1] - BLOCK) // 2
    for block in range(len(wanted)):
        if not known:
            likeness.describe(plan, wanted[block], features[block])
        likeness.describe(plan, made[block], own)
        error = BLOCK**2
        for y in range(reach, reach + BLOCK):
            first, second = wanted[block, y, reach:], made[block, y, reach:]
            for x in range(BLOCK):
                error += (first[x] - second[x]) ** 2
        out[block, 0], out[block, 1] = likeness.unlikeness(plan, features[block], own), np.log(error)
