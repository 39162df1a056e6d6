"""The closed loop: the decoder's own pixels are made for a few candidates, and each block takes its best."""

from collections.abc import Callable

import numpy as np

from mtc.encoding import likeness
from mtc.plain.blocks import luma_squares
from mtc.settings import Settings
from mtc_bitstream.geometry import BLOCK
from mtc_bitstream.layer import Decisions
from mtc_bitstream.layer_header import MOST, STRENGTH
from mtc_jit import kernel
from mtc_jit.threads import ThreadPool
from mtc_metrics.blocks import Stsim2Plan

# A candidate's step of strength, and whether it has the second best pointers
CANDIDATES = ((0, False), (-1, False), (0, True), (1, False))
TRIED = {1: 2, 2: 2, 3: 4, 4: 4, 5: 4}  # by effort
# The unlikeness that a unit of log squared error is worth, and that a step of strength must gain
PRICES = {"lri+b": (7.0, 0.5), "stsim2": (2.0, 0.5)}
SECOND_POINTERS_STEPS = 0.5  # what leaving the best pointers must gain, in steps of strength
BLOCKS_A_PART = 64


def choose(
    original: np.ndarray,
    proposed: Decisions,
    second: np.ndarray,
    synthesised: Callable[[Decisions, ThreadPool], np.ndarray],
    settings: Settings,
    pool: ThreadPool,
) -> tuple[np.ndarray, np.ndarray]:
    """For each block: the step of its strength, and whether it takes the second best pointers."""
    candidates, strengths = np.array(CANDIDATES[: TRIED[settings.effort]]), proposed.blocks[STRENGTH]
    judge = _Judge(original, strengths, settings.metric, pool.threads)
    error_price, step_price = PRICES[settings.metric]
    costs = []
    for index, (step, takes_second) in enumerate(candidates):
        blocks = proposed.blocks.copy()
        blocks[STRENGTH] = np.clip(strengths + step, strengths > 0, MOST[STRENGTH] * (strengths > 0))
        decisions = Decisions(blocks, second if takes_second else proposed.pointers)
        unlikeness, log_error = judge.scores(
            synthesised(decisions, pool.during(index / len(candidates), (index + 1) / len(candidates)))
        )
        steps = abs(step) + SECOND_POINTERS_STEPS * takes_second
        costs.append(unlikeness + error_price * log_error + step_price * steps)
    return tuple(candidates.T[:, np.argmin(costs, 0)])


class _Judge:
    """Compares the blocks that have a strength with the original's, which are described once."""

    def __init__(self, original: np.ndarray, strengths: np.ndarray, metric: str, threads: int) -> None:
        self._original, self._active, self._metric, self._pool = original, strengths > 0, metric, ThreadPool(threads)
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
