"""Fit the map of quantisers to your photographs, by gradient descent on the bytes at an equal SSIMULACRA 2 and DISTS.

It rewrites its part of mtc/base/weights.json, and says what the map saves over an even quantiser on every sixth
photograph, which it holds out. It says the same of maps that follow LRI+ or STSIM2. Use 100 or more varied photographs:
each takes four seconds.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import torch

import mtc_metrics
from mtc.base.features import statistics_of, tile_features
from mtc.base.quantiser_map import LOG_COST, LOG_SAY, OFFSET, SUPERBLOCK
from mtc.base.recipe import step_of
from mtc.compare.networks import Networks
from mtc.compare.weights import read_weights
from mtc_jit.threads import ThreadPool
from tools import run_program
from tools.training.fit_map.costs import costs_of
from tools.training.fit_map.ladder import ACROSS, RUNGS, SIDE, Ladder, ladder_of
from tools.training.shared.inputs import parser_for, read_photos
from tools.training.shared.networks import Weights, blank_weights, evaluate, store

QUANTISERS, COSTED, REPORTED = range(16, 46), range(8, 46, 6), (20, 24, 30, 35, 39)
MOST_FINER, COARSER = 9.75, 0.3  # quantisers: what libaom makes of a positive offset at most, and of -1 on average
WORTHS = torch.tensor([0.7, 0.3])  # of SSIMULACRA 2 and DISTS
SHRINKAGE, LEARNING_RATE, DECAY, BATCH, HELD_EVERY = 0.004, 0.008, 0.1, 3, 6
SUPERBLOCK_WORTH, TILE_WORTH = 0.5, 0.05  # of the squared misses of libaom's estimates, as logarithms
FIRST_LOG_COST, LAST_RATE = 2.5, 0.03  # the second is a share of the learning rate
METRIC_SPREAD = 0.25  # halvings of the step, for a deviation of a metric's logarithm


class Example:
    def __init__(self, ladder: Ladder, judge: Networks) -> None:
        self._ladder, self._outcome = ladder, partial(ladder.outcome, judge=judge)
        self.features = partial(tile_features, statistics_of(ladder.colour, ThreadPool(1)))
        self.costs = cache(lambda quantiser: torch.tensor(costs_of(ladder.colour, quantiser)).float())
        self._even = torch.stack([self._outcome(rung.expand(ACROSS**2)) for rung in RUNGS])

    def losses(self, quantiser: int, halvings: torch.Tensor) -> torch.Tensor:
        """The logarithm of the bytes over those of an even quantiser, at an equal score by each judge."""
        finer = halvings * 6 * math.log(2) / math.log(step_of(quantiser) / step_of(quantiser - 6))
        size, *errors = self._outcome(quantiser - finer.clamp(0, MOST_FINER) + COARSER * (-halvings).clamp(0, 1))
        sizes, needed = self._even[:, 0], []
        for error, curve in zip(errors, self._even.T[1:].cummax(1).values, strict=True):
            at = int((torch.bucketize(error.detach(), curve.contiguous()) - 1).clamp(0, len(RUNGS) - 2))
            needed.append(sizes[at].lerp(sizes[at + 1], (error - curve[at]) / (curve[at + 1] - curve[at] + 1e-2)))
        return size - torch.stack(needed)

    def by_network(self, weights: Weights, quantiser: int) -> torch.Tensor:
        outputs = _by_superblock(evaluate(weights, "map", self.features(quantiser)))
        return _centred((outputs[OFFSET] * outputs[LOG_SAY].softmax(-1)).sum(-1), outputs[LOG_COST].exp().sum(-1))

    def by_metric(self, metric: str, quantiser: int) -> torch.Tensor:
        """Finer where a first encode is less like the original."""
        ladder, rung = self._ladder, int((RUNGS - quantiser).abs().argmin())
        starts = range(0, SIDE, SUPERBLOCK)
        squares = [np.s_[top : top + SUPERBLOCK, left : left + SUPERBLOCK] for top in starts for left in starts]
        scores = torch.tensor(
            [mtc_metrics.score(ladder.colour[at], ladder.decoded[rung][at], metric) for at in squares]
        )
        unlike = ((1 - scores if metric == "stsim2" else scores) + 1e-12).log()
        deviations = ((unlike - unlike.mean()) / (unlike.std() + 1e-6)).clamp(-2, 2)
        return _centred(METRIC_SPREAD * deviations, ladder.log_bytes[rung, 0].exp())


def _by_superblock(tiles: torch.Tensor) -> torch.Tensor:
    """(..., superblocks, their tiles)."""
    return tiles.unflatten(-1, (ACROSS, -1)).unflatten(-3, (ACROSS, -1)).transpose(-2, -3).flatten(-2).flatten(-3, -2)


def _centred(halvings: torch.Tensor, costs: torch.Tensor) -> torch.Tensor:
    return halvings - halvings @ costs.detach() / costs.detach().sum()


def fit(examples: list[Example], steps: int, rng: np.random.Generator) -> Weights:
    first = blank_weights("map", len(examples[0].features(0)), [0, 0, FIRST_LOG_COST], rng)
    weights = {name: torch.tensor(values).float().requires_grad_() for name, values in first.items()}
    optimiser = torch.optim.AdamW(weights.values(), LEARNING_RATE, weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, LAST_RATE, steps)
    for _ in range(steps):
        optimiser.zero_grad()
        for index, quantiser in zip(
            rng.integers(len(examples), size=BATCH), rng.choice(QUANTISERS, BATCH), strict=True
        ):
            example = examples[index]
            halvings = example.by_network(weights, quantiser)
            (example.losses(quantiser, halvings) @ WORTHS + SHRINKAGE * halvings.square().mean()).backward()
        quantiser = int(rng.choice(COSTED))
        guessed, costs = evaluate(weights, "map", example.features(quantiser))[LOG_COST], example.costs(quantiser)
        misses = _by_superblock(guessed).logsumexp(-1) - _by_superblock(costs).sum(-1).log()
        (SUPERBLOCK_WORTH * misses.square().mean() + TILE_WORTH * (guessed - costs.log()).square().mean()).backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 1)
        optimiser.step()
        schedule.step()
    return {name: values.detach() for name, values in weights.items()}


def report(examples: list[Example], weights: Weights) -> None:
    maps: dict[str, Callable[[Example, int], torch.Tensor]] = {
        "LRI+": lambda example, quantiser: example.by_metric("lri+b", quantiser),
        "STSIM2": lambda example, quantiser: example.by_metric("stsim2", quantiser),
        "The network": lambda example, quantiser: example.by_network(weights, quantiser),
    }
    for name, halvings in maps.items():
        gains = [
            each.losses(quantiser, halvings(each, quantiser)) - each.losses(quantiser, torch.zeros(ACROSS**2))
            for each in examples
            for quantiser in REPORTED
        ]
        print("{}: {:.3f} by SSIMULACRA 2, {:.3f} by DISTS".format(name, *torch.stack(gains).mean(0).exp()))


def main() -> None:
    args = parser_for("fit_map", __doc__, 1300).parse_args()
    judge, examples = Networks(*read_weights(args.weights)), []
    for photo in read_photos(args.inputs, SIDE, fewest=2):
        top, left = ((side - SIDE) // 2 for side in photo.shape[:2])
        examples.append(Example(ladder_of(photo[top : top + SIDE, left : left + SIDE].copy(), judge), judge))
    weights = fit([each for at, each in enumerate(examples) if at % HELD_EVERY], args.steps, np.random.default_rng(0))
    store({name: values.numpy() for name, values in weights.items()})
    report(examples[::HELD_EVERY], weights)


if __name__ == "__main__":
    run_program(main)
