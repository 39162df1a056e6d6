"""Chooses among strengths of grain, and none, by how like the original a texture metric finds the grained picture."""

import numpy as np

from mtc.base.blocks import luma_squares
from mtc.base.features import Coded
from mtc.base.grain import GRAIN_BLOCK, Grain, block_corners
from mtc.base.synthesis import unit_noise
from mtc.encoding import likeness
from mtc_jit import kernel
from mtc_jit.integers import clamp, u64
from mtc_jit.threads import ThreadPool
from mtc_metrics.blocks import Stsim2Plan

STRENGTHS = (0.0, 0.7, 0.85, 1.0, 1.15)  # of the fitted grain
BLOCKS = {"lri+b": 256, "stsim2": 64}  # sampled, at most
BLOCKS_A_PART = 32  # one thread's piece of work
# The unlikeness that a unit of log squared error is worth, and a squared departure from the fitted strength.
PRICES = {"lri+b": (7.0, 12.0), "stsim2": (2.0, 1.5)}


def measured(coded: Coded, candidates: list[Grain], metric: str, pool: ThreadPool) -> tuple[np.ndarray, np.ndarray]:
    """For each candidate: the blocks' mean unlikeness, and the logarithm of their squared error."""
    plan = likeness.plan_for(metric)
    side = len(likeness.blank_square(plan, GRAIN_BLOCK))
    corners = block_corners(coded.visible, BLOCKS[metric]) - (side - GRAIN_BLOCK) // 2
    noise, scores = unit_noise(candidates[0], len(corners), side), np.empty((len(corners), len(candidates), 2))
    by_brightness = [np.interp(range(256), grain.brightnesses, grain.deviations) for grain in candidates]
    deviations = np.array(by_brightness, np.float32)

    def score(start: int) -> None:
        part = slice(start, start + BLOCKS_A_PART)
        squares = (luma_squares(pixels, corners[part], side) for pixels in (coded.colour, coded.decoded))
        original, kept = (each.round().astype(np.int16) for each in squares)
        _score(plan, original, kept, noise[part], deviations, scores[part])

    pool.each(score, range(0, len(corners), BLOCKS_A_PART), name=metric)
    unlikeness, errors = scores.mean(0).T
    return unlikeness, np.log(errors + 1e-3)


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
def _score(
    plan: Stsim2Plan | None,
    original: np.ndarray,
    kept: np.ndarray,
    noise: np.ndarray,
    deviations: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Each block's unlikeness and squared error, for each candidate's deviations by brightness."""
    target, candidate = np.empty(likeness.FEATURES, np.float32), np.empty(likeness.FEATURES, np.float32)
    grained = np.empty((kept.shape[1], kept.shape[2]), np.int16)
    for block in range(len(kept)):
        likeness.describe(plan, original[block], target)
        for index in range(len(deviations)):
            error, by_level = 0, deviations[index]
            for y in range(len(grained)):
                wanted, levels, unit, row = original[block, y], kept[block, y], noise[block, y], grained[y]
                for x in range(len(row)):
                    row[x] = clamp(int(levels[x] + by_level[u64(levels[x])] * unit[x] + 0.5), 0, 255)
                    error += (row[x] - wanted[x]) ** 2
            likeness.describe(plan, grained, candidate)
            scores[block, index, 0] = likeness.unlikeness(plan, target, candidate)
            scores[block, index, 1] = error / grained.size
