"""Gradient descent on the scores and the bytes."""

from collections.abc import Iterator

import numpy as np
import torch
from torch.optim.lr_scheduler import LambdaLR

from mtc.base import features, grain, networks
from mtc.base.bands import BANDS
from mtc.base.prefilter import STEERED_BANDS
from mtc.base.recipe import tuning_at
from mtc.compare.networks import Networks
from tools.training.fit_base import model
from tools.training.fit_base.examples import QUANTISERS, Example
from tools.training.fit_base.scores import WORTHS, Costs, worths_at
from tools.training.shared.networks import blank_weights

LEARNING_RATES = {"direct": 0.0015, "hidden": 0.009, "output": 0.003, "spectrum": 0.009}
GRAIN_HASTE = 2.0  # grain's gradients are exact, and bear larger steps
DECAY, MOST_NORM = 0.1, 2.0  # the second over the usual norm of a gradient
WARM_UP, LAST_RATE = 20, 0.1  # steps; and a share of the learning rates
PRICE_RANGE = (0.5, 2)  # of bits, over the usual price
MEMORY = 0.97  # of running means
AVERAGED = 0.99  # the memory of the weights' mean, which is the result


def first_weights(example: Example, rng: np.random.Generator) -> networks.Weights:
    """No prefilter but for stronger chroma, and grain like what was lost."""
    gains = [0.0] * BANDS + [0.2] * BANDS + [0.0] * STEERED_BANDS
    weights = blank_weights("prefilter", len(features.tile_features(example.statistics, 0)), gains, rng)
    weights |= blank_weights("grain", len(features.grain_features(example.coded_as(example.colour, 0))), [0, 0], rng)
    weights["spectrum"] = np.zeros((2, 2 + len(grain.RINGS)))
    weights["spectrum"][0, :2] = 0.8
    return weights


def descend(
    examples: list[Example], start: networks.Weights, judge: Networks, steps: int, rng: np.random.Generator
) -> Iterator[tuple[networks.Weights, np.ndarray]]:
    """After each step: the weights, and the step's costs in the order of `WORTHS`."""
    weights = {name: torch.tensor(values, dtype=torch.float32, requires_grad=True) for name, values in start.items()}
    groups = [
        {"params": [values], "lr": LEARNING_RATES[name.split()[-1]] * (GRAIN_HASTE if "grain" in name else 1)}
        for name, values in weights.items()
    ]
    optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.99), weight_decay=DECAY)
    schedule = LambdaLR(optimiser, lambda step: min((step + 1) / WARM_UP, LAST_RATE + 1 - step / steps))
    references: dict[int, Costs] = {}
    usual: dict[str, float] = {}
    mean = dict(start)

    def relative(name: str, value: float) -> float:
        usual[name] = MEMORY * usual.get(name, value) + (1 - MEMORY) * value
        return value / usual[name]

    order = np.concatenate([rng.permutation(len(examples)) for _ in range(steps // len(examples) + 1)])
    for index in order[:steps]:
        example = examples[index]
        if index not in references:
            references[index] = Costs(example.colour, judge)
        quantiser = int(rng.choice(QUANTISERS))
        outcome = model.encoded(example, quantiser, weights)
        costs = references[index].of(outcome.picture, int(rng.integers(2)))
        optimiser.zero_grad()
        (costs @ worths_at(WORTHS, quantiser)).backward(retain_graph=True)
        price = float(np.clip(relative(tuning_at(quantiser), outcome.price()), *PRICE_RANGE))
        (price * outcome.log_bits).backward()
        for name, values in weights.items():
            values.grad /= max(relative(name, float(values.grad.norm()) + 1e-9) / MOST_NORM, 1)
        optimiser.step()
        schedule.step()
        mean = {name: AVERAGED * mean[name] + (1 - AVERAGED) * weights[name].detach().numpy() for name in weights}
        yield mean, costs.detach().numpy()
