"""Every judge, by its name: the metrics of `mtc_metrics`, two networks, false texture, and a user's function."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import mtc_metrics
from mtc.batch.inputs import numbered
from mtc.compare.false_texture import DETAIL_BLOCK, false_texture
from mtc.compare.weights import DOWNLOAD, check_archives, read_weights
from mtc.files import PathLike, printable
from mtc.scoring.evaluation import Function, call_metric
from mtc.scoring.samples import BYTE_MAX
from mtc_bitstream.errors import MTCError
from mtc_metrics import METRICS, MetricError

PATCH_SIDE = 128  # pixels, as in the papers' experiments
SMALLEST_SCORE = 1e-15  # stands for 0 under a logarithm
NETWORKS, FALSE_TEXTURE = ("dists", "lpips"), "false-texture"
NETWORK_SIDE = 16  # pixels; VGG halves a picture four times
FITTED_TO = ("ssimulacra2", *NETWORKS)
PRODUCTS = ("lri+a", "lri+b", "lri+c", "lri+b-adaptive", "ri-lri+")  # of several distances, so they span decades
LABELS = {"psnr": "PSNR", "psnr-y": "PSNR-Y", "lri+a": "LRI+a", "lri+b": "LRI+b", "lri+c": "LRI+c", "gabor": "Gabor"}
LAYOUTS = dict.fromkeys(PRODUCTS, ".2e") | dict.fromkeys(("psnr", "psnr-y", "ssimulacra2"), ".2f")

Scorer = Callable[[np.ndarray], float]  # of decoded pixels; it raises `MetricError` for a picture that it cannot take
_loading = threading.Lock()


@dataclass(frozen=True)
class Judge:
    name: str
    label: str
    against: Callable[[np.ndarray], Scorer]  # an original: uint8, or floats from 0 to 1
    higher_is_better: bool = False
    best: float | None = 0  # the score of a perfect copy, where that is finite and known
    layout: str = ".4f"  # for `format`
    unit: str = ""
    patchwise: bool = False
    geometric: bool = False  # its arithmetic mean would be only its worst value
    ranks: bool = True  # more bytes should score better, so that equal scores can be compared
    is_users: bool = False

    def average(self, scores: Iterable[float]) -> float:
        return _mean(scores, self.geometric)

    def quality(self, score: float) -> float:
        """The axis of a BD-rate: the score itself, with the sign that makes it rise."""
        value = math.log(max(score, SMALLEST_SCORE)) if self.geometric else score
        return value if self.higher_is_better else -value

    def straightened(self, score: float) -> float:
        """A rising scale on which a codec's curve is nearly straight against the logarithm of its size."""
        if self.best is None:
            return self.quality(score)
        return -math.log(max(abs(self.best - score), SMALLEST_SCORE))

    def blend(self, sides: Sequence[tuple[float, float]]) -> float:
        """The score between points of a curve, each with its weight, on the scale of `straightened`."""
        if self.best is None or not self.ranks:
            return sum(score * weight for score, weight in sides)
        error = math.exp(-sum(self.straightened(score) * weight for score, weight in sides))
        return self.best - error if self.higher_is_better else self.best + error


def _mean(scores: Iterable[float], geometric: bool) -> float:
    return math.exp(fmean(math.log(max(score, SMALLEST_SCORE)) for score in scores)) if geometric else fmean(scores)


def judges_for(choices: Iterable[str | Function], weights: PathLike | None, higher_is_alike: bool) -> list[Judge]:
    """`higher_is_alike` is of the functions."""
    judges: list[Judge] = []
    taken = {*METRICS, *NETWORKS, FALSE_TEXTURE, "picture", "rate", "codec", "bytes", "bpp", "note"}  # as columns
    for choice in dict.fromkeys(each.lower() if isinstance(each, str) else each for each in choices):
        if callable(choice):
            name = numbered(printable(getattr(choice, "__name__", type(choice).__name__)), taken)
            scorer = partial(_by_function, choice, name)
            judges.append(Judge(name, name, scorer, higher_is_alike, None, ".4g", is_users=True))
        else:
            judges.append(_named(choice, weights))
    if not judges:
        raise MTCError("at least one judge is needed")
    return judges


def _named(name: str, weights: PathLike | None) -> Judge:
    if name == FALSE_TEXTURE:
        return Judge(name, "False texture", _by_false_texture, layout=".2f", unit="%", ranks=False)
    if name in NETWORKS:
        if find_spec("torch") is None:
            raise MTCError(f"{name} needs the judge extra: pip install torch")
        if weights is None:
            raise MTCError(f"{name} needs --weights FOLDER; fill that with: {DOWNLOAD}")
        check_archives(Path(weights))
        return Judge(name, name.upper(), partial(_by_network, name, Path(weights).absolute()))
    if name not in METRICS:
        others = ", ".join((*NETWORKS, FALSE_TEXTURE))
        raise MTCError(f"there is no judge {name!r}; choose among {others} and those of mtc metric --list")
    metric = METRICS[name]
    best = metric.high if metric.higher_is_alike else metric.low
    # One that takes any two sizes compares the statistics of one texture, which a whole photograph is not.
    patchwise = not metric.same_size
    return Judge(
        name,
        LABELS.get(name, name.upper()),
        partial(_by_patches if patchwise else _by_metric, name),
        metric.higher_is_alike,
        best if math.isfinite(best) else None,
        LAYOUTS.get(name, Judge.layout),
        "dB" if name.startswith("psnr") else "",
        patchwise,
        name in PRODUCTS,
    )


def _by_metric(name: str, original: np.ndarray) -> Scorer:
    return lambda decoded: mtc_metrics.score(original, decoded, name)


def _by_patches(name: str, original: np.ndarray) -> Scorer:
    features = [mtc_metrics.features(patch, name) for patch in _patches(original)]

    def score(decoded: np.ndarray) -> float:
        pairs = zip(features, _patches(decoded), strict=True)
        return _mean((mtc_metrics.score(a, b, name) for a, b in pairs), name in PRODUCTS)

    return score


def _patches(pixels: np.ndarray) -> list[np.ndarray]:
    """Parts of nearly equal size that cover the picture."""
    down, across = (max(round(side / PATCH_SIDE), 1) for side in pixels.shape[:2])
    return [patch for strip in np.array_split(pixels, down) for patch in np.array_split(strip, across, axis=1)]


def _by_function(function: Function, name: str, original: np.ndarray) -> Scorer:
    return lambda decoded: call_metric(function, name, original, decoded)


def _by_false_texture(original: np.ndarray) -> Scorer:
    levels = _rgb_levels(original, DETAIL_BLOCK)
    return lambda decoded: false_texture(levels, _rgb_levels(decoded, DETAIL_BLOCK))


def _by_network(name: str, weights: Path, original: np.ndarray) -> Scorer:
    from mtc.compare.networks import as_tensor

    with _loading:
        networks = _networks(weights)
    judge = getattr(networks, name)(as_tensor(_rgb_levels(original, NETWORK_SIDE)))
    return lambda decoded: float(judge(as_tensor(_rgb_levels(decoded, NETWORK_SIDE))))


@cache
def _networks(weights: Path) -> Any:
    from mtc.compare.networks import Networks

    return Networks(*read_weights(weights))


def _rgb_levels(pixels: np.ndarray, least_side: int) -> np.ndarray:
    if min(pixels.shape[:2]) < least_side:
        raise MetricError(f"it needs {least_side} pixels a side")
    levels = pixels if pixels.dtype == np.uint8 else pixels * BYTE_MAX
    return levels if levels.ndim == 3 else np.dstack([levels] * 3)
