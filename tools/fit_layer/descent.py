"""Gradient descent on DISTS, LPIPS, subband contrast, squared error and bytes, one piece of a photograph at a time."""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import torch
from PIL import Image, ImageOps

from mtc.files import write_bytes
from mtc.plain import networks, prefilter
from mtc_jit.threads import ThreadPool
from tools.fit_layer import model, synthesiser
from tools.fit_layer.soap import Soap
from tools.fitting import examples, scores
from tools.fitting.base import TO_YCBCR, through_av1
from tools.fitting.vgg import Vgg
from tools.judge.networks import as_tensor

SHAPE = (192, 256)  # of a piece
PIECES, USES = 64, 8  # that are kept at a time, and the steps that each lasts
GREY_SHARE, LEVEL_JITTER = 0.05, 3.0
RATES = (0.12, 0.7)
WORTHS = scores.WORTHS | {"squared error": 0.42, "chroma error": 0.3}
BYTES_WORTH = 3.1
LEARNING_RATES = {"prefilter direct": 0.3, "prefilter hidden": 1.5, "prefilter output": 0.5, "block direct": 0.5}
LEARNING_RATE, WARM_UP, DECAY = 0.006, 60, 0.03  # the figures above are over this rate
STEADY_SHARE, PREFILTER_FROM = 0.3, 0.25  # of the steps
MOST_NORM, MEMORY = 2.0, 0.98  # over the usual norm of a gradient; of running means
AVERAGED = 0.995  # the memory of the weights' mean, which is the result
SHAPE_PRICE = ((0.35, 0.55), (0.0, 1.0))  # by the share of the steps: if they cost before they serve, shapes die out


class Piece:
    def __init__(self, photos: list[np.ndarray], vgg: Vgg, rng: np.random.Generator) -> None:
        self._photos, self._vgg, self._rng = photos, vgg, rng

    @cached_property
    def example(self) -> examples.Example:
        """Its usual rate is partly another piece's, so that smooth and busy parts meet the same quantisers."""
        rng = self._rng
        while True:
            photo = self._photos[rng.integers(len(self._photos))]
            if rng.random() < examples.REDUCED_SHARE and min(photo.shape[:2]) * examples.REDUCTION >= max(SHAPE):
                photo = np.array(ImageOps.scale(Image.fromarray(photo), examples.REDUCTION, Image.Resampling.LANCZOS))
            photo = np.rot90(photo[:, :: rng.choice([-1, 1])], rng.integers(4))
            if rng.random() < GREY_SHARE:
                photo = photo[..., [1, 1, 1]]
            corners = rng.integers(np.array(photo.shape[:2]) - SHAPE + 1, size=(2, 2))
            one, other = (
                examples.example_of(photo[top : top + SHAPE[0], left : left + SHAPE[1]].copy(), rng)
                for top, left in corners
            )
            rate = (one.usual_rate + other.usual_rate) / 2
            if rng.random() < (rate / examples.BUSY_RATE) ** 1.2:
                return one._replace(usual_rate=rate)

    @cached_property
    def costs(self) -> scores.Costs:
        return scores.Costs(self.example.colour, self._vgg)


def chroma_error(colour: np.ndarray, picture: torch.Tensor) -> torch.Tensor:
    return (torch.einsum("oi,niyx->noyx", TO_YCBCR[1:], picture - as_tensor(colour)).square().mean() + 0.2).log()


@dataclass
class Descent:
    """All that a checkpoint holds."""

    step: int
    weights: networks.Weights
    means: networks.Weights
    optimisers: dict[str, Soap]

    @classmethod
    def start(cls) -> "Descent":
        rng = np.random.default_rng(0)
        weights = synthesiser.first_weights(rng) | model.first_weights(rng)
        weights |= {name: each for name, each in networks.fitted_weights().items() if name.startswith("prefilter")}
        return cls(0, weights, dict(weights), {name: Soap.start(*each.shape) for name, each in weights.items()})

    @classmethod
    def load(cls, path: Path) -> "Descent":
        groups: dict[str, dict[str, np.ndarray]] = {}
        with np.load(path) as arrays:
            for key, array in arrays.items():
                group, name = key.split("/")
                groups.setdefault(group, {})[name] = array
        optimisers = {name: Soap(**groups[name]) for name in groups["weights"]}
        return cls(int(groups["descent"]["step"]), groups["weights"], groups["means"], optimisers)

    def save(self, path: Path) -> None:
        groups = {"descent": {"step": np.array(self.step)}, "weights": self.weights, "means": self.means}
        groups |= {name: vars(optimiser) for name, optimiser in self.optimisers.items()}
        arrays = {f"{group}/{name}": each for group in groups for name, each in groups[group].items()}
        np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
        write_bytes(path, file.getvalue())

    def run(
        self, photos: list[np.ndarray], vgg: Vgg, steps: int, pool: ThreadPool, report: Callable[[np.ndarray], None]
    ) -> None:
        """Each thread takes steps of its own. `report` gets a step's costs, which end with the layer's bytes."""
        pieces = [Piece(photos, vgg, np.random.default_rng([self.step, index])) for index in range(PIECES)]
        usual: dict[str, float] = {}
        lock = threading.Lock()

        def relative(name: str, value: float) -> float:
            usual[name] = MEMORY * usual.get(name, value) + (1 - MEMORY) * value
            return value / usual[name]

        def take(step: int) -> None:
            rng = np.random.default_rng(step)
            if (step + step // PIECES) % USES == 0:
                pieces[step % PIECES] = Piece(photos, vgg, rng.spawn(1)[0])
            gradients, costs = self._gradients(pieces[step % PIECES], step / steps, rng, relative)
            rate = LEARNING_RATE * min((step + 1) / WARM_UP, 1, (1.02 - step / steps) / (1 - STEADY_SHARE))
            with lock:
                for name, gradient in gradients.items():
                    gradient /= max(relative(name, float(np.linalg.norm(gradient)) + 1e-9) / MOST_NORM, 1)
                    decay = DECAY * (name not in ("block direct", "target output")) * self.weights[name]
                    change = rate * LEARNING_RATES.get(name, 1) * (self.optimisers[name].direction(gradient) + decay)
                    self.weights[name] = self.weights[name] - change.astype(np.float32)
                    self.means[name] = AVERAGED * self.means[name] + (1 - AVERAGED) * self.weights[name]
                self.step += 1
                report(costs)

        pool.each(take, range(self.step, steps))

    def _gradients(
        self, piece: Piece, done: float, rng: np.random.Generator, relative: Callable[[str, float], float]
    ) -> tuple[networks.Weights, np.ndarray]:
        example, weights = (
            piece.example,
            {name: torch.tensor(each, requires_grad=True) for name, each in self.weights.items()},
        )
        level = example.level_at(
            np.exp(rng.uniform(*np.log(RATES)) + rng.normal(0, LEVEL_JITTER * examples.LEVEL_SLOPE))
        )
        if done >= PREFILTER_FROM:
            outcome = through_av1(example, level, weights)
            size, decoded, base = outcome.size, outcome.pixels, outcome.picture
        else:
            gains = prefilter.gains_for(example.statistics, level, self.weights)
            size, decoded = examples.round_trip(prefilter.prefiltered(example.colour, gains, ThreadPool(1)), level)
            outcome, base = None, as_tensor(decoded)
        rate = 8 * size / decoded[..., 0].size
        result = model.layered(
            example.coded_as(decoded, level), base, rate, weights, float(np.interp(done, *SHAPE_PRICE))
        )
        costs = piece.costs.of(result.picture, int(rng.integers(2)))
        costs = torch.cat(
            [costs, chroma_error(example.colour, result.picture)[None], (result.bits / 8 / size).log1p()[None]]
        )
        (costs @ torch.tensor([*WORTHS.values(), BYTES_WORTH])).backward(retain_graph=outcome is not None)
        if outcome is not None:
            (BYTES_WORTH * float(np.clip(relative("price", outcome.price()), 0.5, 2)) * outcome.log_bits).backward()
        gradients = {name: each.grad.numpy() for name, each in weights.items() if each.grad is not None}
        sound = all(np.isfinite(each).all() for each in gradients.values())
        return gradients if sound else {}, costs.detach().numpy()
