"""Gradient descent on DISTS, LPIPS, subband contrast, squared error and bytes, one piece of a photograph at a time."""

import io
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from mtc.files import write_bytes
from mtc.layered.decoder import schedule
from mtc.layered.encoder import analysis
from mtc.plain import networks
from mtc_jit.threads import ThreadPool
from tools.fit_layer import model, synthesiser
from tools.fit_layer.scenes import PIECES, Piece, Scene
from tools.fit_layer.soap import Soap
from tools.fitting import scores
from tools.fitting.base import TO_YCBCR, through_av1
from tools.fitting.vgg import Vgg
from tools.judge.networks import as_tensor

SCENES, VISITS = 60, 4  # that are kept at a time, at 110 MB each, and how often each is gone through
WORTHS = scores.WORTHS | {"DISTS": 2.2, "DISTS at half size": 0.6, "LPIPS": 2.0, "squared error": 0.6}
WORTHS |= {"false texture": 3.0, "chroma error": 0.35, "false colour": 0.6}
WORTHS |= {"the base's chroma error": 0.9, "grid": 15.0}
FIGURES = (*WORTHS, "the layer's bytes", "the prefilter's growth")
BYTES_WORTH, CHROMA_FLOOR, CHROMA_WINDOW = 3.8, 0.2, 16
# A prefilter that only makes the base larger gains nothing. Past this logarithm of growth, bytes get dearer.
USUAL_GROWTH, GROWTH_PRICE = 0.1, 3.0
LEARNING_RATES = {"prefilter direct": 0.3, "prefilter hidden": 1.5, "prefilter output": 0.5, "block direct": 0.5}
LEARNING_RATE, WARM_UP, DECAY = 0.006, 60, 0.03  # the figures above are over this rate
STEADY_SHARE = 0.3  # of the steps
MOST_NORM, MEMORY = 3.0, 0.985  # over the usual norm of a gradient; of running means
AVERAGED = 0.995  # the memory of the weights' mean, which is the result
SHAPE_PRICE = ((2000, 3500), (0.0, 1.0))  # by the step: if shapes cost bits before they serve, they die out


@dataclass
class Descent:
    """All that a checkpoint holds."""

    step: int
    afresh: bool
    weights: networks.Weights
    means: networks.Weights
    optimisers: dict[str, Soap]

    @classmethod
    def start(cls, afresh: bool) -> "Descent":
        """From the weights in this checkout, or from random ones and the plain profile's prefilter."""
        if afresh:
            rng = np.random.default_rng(0)
            weights = synthesiser.first_weights(rng) | model.first_weights(rng)
            weights |= {name: each for name, each in networks.fitted_weights().items() if name.startswith("prefilter")}
        else:
            weights = synthesiser.from_integers(np.fromfile(schedule.WEIGHTS, "<i2"))
            weights |= networks.fitted_weights(analysis.FITTED)
        return cls(0, afresh, weights, dict(weights), {name: Soap.start(*each.shape) for name, each in weights.items()})

    @classmethod
    def load(cls, path: Path) -> "Descent":
        groups: dict[str, dict[str, np.ndarray]] = {}
        with np.load(path) as arrays:
            for key, array in arrays.items():
                group, name = key.split("/")
                groups.setdefault(group, {})[name] = array
        optimisers = {name: Soap(**groups[name]) for name in groups["weights"]}
        return cls(
            int(groups["descent"]["step"]),
            bool(groups["descent"].get("afresh")),
            groups["weights"],
            groups["means"],
            optimisers,
        )

    def save(self, path: Path) -> None:
        groups = {
            "descent": {"step": np.array(self.step), "afresh": np.array(self.afresh)},
            "weights": self.weights,
            "means": self.means,
        }
        groups |= {name: vars(optimiser) for name, optimiser in self.optimisers.items()}
        arrays = {f"{group}/{name}": each for group in groups for name, each in groups[group].items()}
        np.savez(file := io.BytesIO(), allow_pickle=False, **arrays)
        write_bytes(path, file.getvalue())

    def run(
        self, photos: list[np.ndarray], vgg: Vgg, steps: int, pool: ThreadPool, report: Callable[[np.ndarray], None]
    ) -> None:
        """Each thread takes steps of its own, and the scenes take turns. `report` gets a step's `FIGURES`."""
        scenes = [Scene(photos, vgg, np.random.default_rng([self.step, index])) for index in range(SCENES)]
        usual, lock = _Usual(), threading.Lock()

        def take_step(step: int) -> None:
            rng, (turn, place) = np.random.default_rng(step), divmod(step, SCENES)
            if (turn + place) % (PIECES * VISITS) == 0:
                scenes[place] = Scene(photos, vgg, rng.spawn(1)[0])
            gradients, figures = self._gradients(scenes[place].piece(turn % PIECES), rng, usual)
            with lock:
                self._descend(gradients, steps, usual)
                report(figures)

        pool.each(take_step, range(self.step, steps))

    def _descend(self, gradients: networks.Weights, steps: int, usual: "_Usual") -> None:
        rate = LEARNING_RATE * min((self.step + 1) / WARM_UP, 1, (1.02 - self.step / steps) / (1 - STEADY_SHARE))
        for name, gradient in gradients.items():
            gradient /= max(usual.relative(name, float(np.linalg.norm(gradient)) + 1e-9) / MOST_NORM, 1)
            decay = DECAY * (name not in ("block direct", "target output")) * self.weights[name]
            change = rate * LEARNING_RATES.get(name, 1) * (self.optimisers[name].direction(gradient) + decay)
            self.weights[name] = self.weights[name] - change.astype(np.float32)
            self.means[name] = AVERAGED * self.means[name] + (1 - AVERAGED) * self.weights[name]
        self.step += 1

    def _gradients(
        self, piece: Piece, rng: np.random.Generator, usual: "_Usual"
    ) -> tuple[networks.Weights, np.ndarray]:
        weights = {name: torch.tensor(each, requires_grad=True) for name, each in self.weights.items()}
        colour, mean = piece.example.colour, piece.mean
        base = through_av1(piece.example, piece.level, weights, mean)
        size, unfiltered = mean("sizes", torch.tensor([base.size, piece.unfiltered_size]).float()).tolist()
        coded = piece.example.coded_as(base.pixels, piece.level)
        shape_price = float(np.interp(self.step, *SHAPE_PRICE)) if self.afresh else 1.0
        result = model.layered(coded, base.picture, 8 * size / colour[..., 0].size, weights, shape_price, mean)
        original = as_tensor(colour)
        # Colour that the prefilter adds to the base would grow with each generation of decoding and encoding.
        errors = [_chroma_errors(each, original).mean() for each in (result.picture, base.picture)]
        chroma, base_chroma, bits = mean("chroma and bits", torch.stack([*errors, result.bits]))
        false_colour, grid = _false_colour(result.picture, base.picture, original), _grid(result.picture - base.picture)
        more = torch.stack([chroma.log(), false_colour, base_chroma.log(), grid, (bits / 8 / size).log1p()])
        costs = torch.cat([piece.costs.of(result.picture, int(rng.integers(2)), mean), more])
        (costs @ torch.tensor([*WORTHS.values(), BYTES_WORTH])).backward(retain_graph=True)
        price = np.clip(usual.relative("price", float(mean("price", torch.tensor(base.price())))), 0.5, 2)
        growth = np.log(size / unfiltered)
        price *= np.exp(GROWTH_PRICE * (usual.mean("growth", growth) - USUAL_GROWTH))
        (float(BYTES_WORTH * price * base.size / size) * base.log_bits).backward()
        gradients = {name: each.grad.numpy() for name, each in weights.items() if each.grad is not None}
        sound = all(np.isfinite(each).all() for each in gradients.values())
        return gradients if sound else {}, np.append(costs.detach().numpy(), growth)


def _chroma_errors(picture: torch.Tensor, original: torch.Tensor) -> torch.Tensor:
    errors = torch.einsum("oi,niyx->noyx", TO_YCBCR[1:], picture - original).square().mean(1, keepdim=True)
    return functional.avg_pool2d(errors, CHROMA_WINDOW) + CHROMA_FLOOR


def _false_colour(picture: torch.Tensor, base: torch.Tensor, original: torch.Tensor) -> torch.Tensor:
    """By how much the layer makes chroma worse, window by window. DISTS by itself would tint sand and stone."""
    ratios = _chroma_errors(picture - base + base.detach(), original) / _chroma_errors(base.detach(), original)
    return ratios.log().relu().mean()


def _grid(change: torch.Tensor) -> torch.Tensor:
    """How far the mean change differs between even and odd rows and columns, which no judge notices."""
    return functional.pixel_unshuffle(change.mean(1, keepdim=True), 2).mean((0, 2, 3)).var()


class _Usual:
    """Running means, by name."""

    def __init__(self) -> None:
        self._means: dict[str, float] = {}

    def mean(self, name: str, value: float) -> float:
        self._means[name] = MEMORY * self._means.get(name, value) + (1 - MEMORY) * value
        return self._means[name]

    def relative(self, name: str, value: float) -> float:
        return value / self.mean(name, value)
