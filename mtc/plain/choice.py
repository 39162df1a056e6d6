"""Chooses among strengths of grain, and none, by how like the original a texture metric finds the grained picture."""

import numpy as np

from mtc.encoding import likeness
from mtc.plain.blocks import luma_squares
from mtc.plain.features import Coded
from mtc.plain.grain import BLOCK, Grain, block_corners
from mtc.plain.synthesis import unit_noise
from mtc_jit import kernel
from mtc_jit.threads import ThreadPool
from mtc_metrics.blocks import Stsim2Plan

STRENGTHS = (0.0, 0.8, 1.0, 1.25)  # of the fitted grain
BLOCKS = {"lri+b": 256, "stsim2": 64}  # sampled, at most
ERROR_PRICES = {"lri+b": 3.0, "stsim2": 3.0}  # the unlikeness that a unit of log squared error is worth


def measured(coded: Coded, candidates: list[Grain], metric: str, pool: ThreadPool) -> tuple[np.ndarray, np.ndarray]:
    """For each candidate: the blocks' mean unlikeness, and the logarithm of their squared error."""
    plan = likeness.plan_for(metric)
    side = len(likeness.blank_square(plan, BLOCK))
    corners = block_corners(coded.visible, BLOCKS[metric]) - (side - BLOCK) // 2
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
    parts = [slice(start, start + BLOCK) for start in range(0, len(corners), BLOCK)]
    pool.each(lambda part: _score(plan, squares[part], scores[part]), parts, name=metric)
    return scores.mean(0), np.log(np.array(errors) + 1e-3)


def choose(coded: Coded, candidates: list[Grain], metric: str, pool: ThreadPool) -> Grain:
    """The metrics ignore where texture lies, and would add all that was lost. So the added error has a price."""
    unlikeness, log_errors = measured(coded, candidates, metric, pool)
    return candidates[np.argmin(unlikeness + ERROR_PRICES[metric] * log_errors)]


@kernel
def _score(plan: Stsim2Plan | None, squares: np.ndarray, scores: np.ndarray) -> None:
    """Each block's first square is the original, and the others are the candidates."""
    target, candidate = np.empty(likeness.FEATURES, np.float32), np.empty(likeness.FEATURES, np.float32)
    for block in range(len(squares)):
        likeness.describe(plan, squares[block, 0], target)
        for index in range(scores.shape[1]):
            likeness.describe(plan, squares[block, index + 1], candidate)
            scores[block, index] = likeness.unlikeness(plan, target, candidate)
