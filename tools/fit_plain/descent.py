"""Gradient descent on DISTS, LPIPS, squared error and bytes."""

from collections.abc import Iterator

import numpy as np
import torch

from mtc.base import features, grain, networks
from mtc.base.bands import BANDS
from mtc.base.prefilter import STEERED_BANDS
from tools.fit_plain import model
from tools.fit_plain.examples import RATES, Example
from tools.fit_plain.scores import BYTES_WORTH, WORTHS, Costs
from tools.fitting.vgg import Vgg

HIDDEN = 24
LEARNING_RATES = {"direct": 0.002, "hidden": 0.012, "output": 0.004, "spectrum": 0.012}
GRAIN_HASTE = 2.0  # grain's gradients are exact, and bear larger steps
DECAY, MOST_NORM = 0.1, 2.0  # the second over the usual norm of a gradient
MEMORY = 0.97  # of running means
AVERAGED = 0.99  # the memory of the weights' mean, which is the result


def first_weights(example: Example, rng: np.random.Generator) -> networks.Weights:
    """No prefilter but for stronger chroma, and grain like what was lost."""
    weights = {}
    for name, inputs, biases in (
        (
            "prefilter",
            len(features.prefilter_features(example.statistics, 0)),
            [0] * BANDS + [0.2] * BANDS + [0] * STEERED_BANDS,
        ),
        ("grain", len(features.grain_features(example.coded_as(example.colour, 0))), [0, 0]),
    ):
        weights[f"{name} direct"] = np.column_stack([np.zeros((len(biases), inputs)), biases])
        weights[f"{name} hidden"] = rng.normal(0, inputs**-0.5, (HIDDEN, inputs + 1))
        weights[f"{name} output"] = np.zeros((len(biases), HIDDEN + 1))
    weights["spectrum"] = np.zeros((2, 2 + len(grain.RINGS)))
    weights["spectrum"][0, :2] = 0.8
    return weights


def descend(
    examples: list[Example], start: networks.Weights, judge: Vgg, steps: int, rng: np.random.Generator
) -> Iterator[tuple[networks.Weights, np.ndarray]]:
    """After each step: the weights, and the step's costs in the order of `WORTHS`."""
    weights = {name: torch.tensor(values, dtype=torch.float32, requires_grad=True) for name, values in start.items()}
    groups = [
        {"params": [values], "lr": LEARNING_RATES[name.split()[-1]] * (GRAIN_HASTE if "grain" in name else 1)}
        for name, values in weights.items()
    ]
    optimiser = torch.optim.AdamW(groups, betas=(0.9, 0.99), weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimiser, lambda step: min(step / 20 + 0.05, 1.1 - step / steps))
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
        outcome = model.encoded(example, example.level_at(np.exp(rng.uniform(*np.log(RATES)))), weights)
        costs = references[index].of(outcome.picture, int(rng.integers(2)))
        optimiser.zero_grad()
        (costs @ torch.tensor(list(WORTHS.values()))).backward(retain_graph=True)
        price = float(np.clip(relative("price", outcome.price()), 0.5, 2))
        (BYTES_WORTH * price * outcome.log_bits).backward()
        for name, values in weights.items():
            values.grad /= max(relative(name, float(values.grad.norm()) + 1e-9) / MOST_NORM, 1)
        optimiser.step()
        schedule.step()
        mean = {name: AVERAGED * mean[name] + (1 - AVERAGED) * weights[name].detach().numpy() for name in weights}
        yield mean, costs.detach().numpy()
