"""Chooses among strengths of grain, and none, by how like the original a texture metric finds the grained picture."""

import numpy as np

from mtc.encoding import likeness
from mtc.plain.blocks import luma_squares
from mtc.plain.features import Coded
from mtc.plain.grain import GRAIN_BLOCK, Grain, block_corners
from mtc.plain.synthesis import unit_noise
from mtc_jit import kernel
from mtc_jit.threads import ThreadPool
from mtc_metrics.blocks import Stsim2Plan

STRENGTHS = (0.0, 0.7, 0.85, 1.0, 1.15)  # of the fitted grain
BLOCKS = {"lri+b": 256, "stsim2": 64}  # sampled, at most
BLOCKS_A_PART = 32  # one thread's piece of work
# The unlikeness that a unit of log squared error is worth, and a squared departure from the fitted strength.
PRICES = {"lri+b": (7.0, 5.0), "stsim2": (2.0, 1.5)}


def measured(coded: Coded, candidates: list[Grain], metric: str, pool: ThreadPool) -> tuple[np.ndarray, np.ndarray]:
    """For each candidate: the blocks' mean unlikeness, and the logarithm of their squared error."""
    plan = likeness.plan_for(metric)
    side = len(likeness.blank_square(plan, GRAIN_BLOCK))
    corners = block_corners(coded.visible, BLOCKS[metric]) - (side - GRAIN_BLOCK) // 2
    original, kept = (luma_squares(pixels, corners, side).round() for pixels in (coded.colour, coded.decoded))
    noise, levels = unit_noise(candidates[0], len(corners), side), kept.astype(np.uint8)
    squares = np.empty((len(corners), 1 + len(candidates), side, side), np.int16)
    squares[:, 0] = original
    errors = []
    for index, grain in enumerate(candidates, 1):
        deviations = np.interp(np.arange(256), grain.brightnesses, grain.deviations).astype(np.float32)
        squares[:, index] = (kept + deviations.take(levels) * noise).round().clip(0, 255)
        errors.append(np.mean((squares[:, index] - original) ** 2))
    scores = np.empty((len(corners), len(candidates)))
    parts = [slice(start, start + BLOCKS_A_PART) for start in range(0, len(corners), BLOCKS_A_PART)]
    pool.each(lambda part: _score(plan, squares[part], scores[part]), parts, name=metric)
    return scores.mean(0), np.log(np.array(errors) + 1e-3)


def choose(coded: Coded, candidates: list[Grain], metric: str, pool: ThreadPool) -> Grain:
    """Among candidates at `STRENGTHS`.

    The metrics ignore where texture lies, and would add all that was lost. So the added error has a price. They are
    also noisier than the fit, and must show a clear gain to overrule it.
    """
    unlikeness, log_errors = measured(coded, candidates, metric, pool)
    error_price, departure_price = PRICES[metric]
    return candidates[
        np.argmin(unlikeness + error_price * log_errors + departure_price * (np.array(STRENGTHS) - 1) ** 2)
    ]


@kernel
def _score(plan: Stsim2Plan | None, squares: np.ndarray, scores: np.ndarray) -> None:
    """Each block's first square is the original, and the others are the candidates."""
    target, candidate = np.empty(likeness.FEATURES, np.float32), np.empty(likeness.FEATURES, np.float32)
    for block in range(len(squares)):
        likeness.describe(plan, squares[block, 0], target)
        for index in range(scores.shape[1]):
            likeness.describe(plan, squares[block, index + 1], candidate)
            scores[block, index] = likeness.unlikeness(plan, target, candidate)
