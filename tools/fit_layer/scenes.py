"""Scenes: a few pieces of one photograph at one quantiser, which stand for the whole of it.

A step has time for one piece, but the judges take their means over a whole picture. DISTS then forgives what chance
does to one piece, and a busy piece has most of the bytes. So each figure is averaged with the other pieces' latest.
"""

from collections import defaultdict
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import torch
from PIL import Image, ImageEnhance, ImageOps

from mtc.plain.features import statistics_of
from mtc_jit.threads import ThreadPool
from tools.fitting import examples, scores
from tools.fitting.vgg import Mean, Vgg

SHAPE, PIECES = (192, 256), 4
GREY_SHARE, RATES = 0.07, (0.11, 0.65)
# Most published photographs are smooth and vivid. So a scene is drawn by the fine detail, in levels, that two thirds of
# its tiles have, up to this figure, and some are made duller. Others get one strong colour or one direction.
TEXTURED = 4.5
TINTED_SHARE, STRETCHED_SHARE = 0.25, 0.2
DULLED_SHARE, SATURATIONS, CONTRASTS = 0.45, (0.4, 1.0), (0.6, 1.1)
LEAST_SCALE = 0.5


class Piece(NamedTuple):
    example: examples.Example
    level: int
    costs: scores.Costs
    unfiltered_size: int  # AV1's bytes with no prefilter
    mean: Mean


class Scene:
    def __init__(self, photos: list[np.ndarray], vgg: Vgg, rng: np.random.Generator) -> None:
        self._photos, self._vgg, self._rng = photos, vgg, rng
        self._latest: dict[str, dict[int, torch.Tensor]] = defaultdict(dict)
        self._pieces: dict[int, Piece] = {}

    def piece(self, index: int) -> Piece:
        if index not in self._pieces:
            example, level = self._examples[0][index], self._examples[1]
            costs, size = scores.Costs(example.colour, self._vgg), examples.round_trip(example.colour, level)[0]
            self._pieces[index] = Piece(example, level, costs, size, partial(_mean, self._latest, index))
        return self._pieces[index]

    @cached_property
    def _examples(self) -> tuple[list[examples.Example], int]:
        rng = self._rng
        while True:
            photo = _varied(self._photos[rng.integers(len(self._photos))], rng)
            corners = rng.integers(np.array(photo.shape[:2]) - SHAPE + 1, size=(PIECES, 2))
            pieces = [photo[y : y + SHAPE[0], x : x + SHAPE[1]].copy() for y, x in corners]
            detail = np.quantile([statistics_of(piece, ThreadPool(1)).luma[0] for piece in pieces], 1 / 3)
            if rng.random() < (detail / TEXTURED) ** 1.2:
                found = [examples.example_of(piece) for piece in pieces]
                whole = found[0]._replace(usual_rate=sum(each.usual_rate for each in found) / PIECES)
                return found, whole.level_at(np.exp(rng.uniform(*np.log(RATES))))


def _mean(latest: dict[str, dict[int, torch.Tensor]], index: int, name: str, value: torch.Tensor) -> torch.Tensor:
    """It has the gradient of the piece's own value."""
    latest[name][index] = value.detach().clone()
    return value - value.detach() + torch.stack(list(latest[name].values())).mean(0)


def _varied(photo: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    image = Image.fromarray(photo)
    if rng.random() < examples.REDUCED_SHARE:
        least = max(LEAST_SCALE, max(SHAPE) / min(image.size))
        image = ImageOps.scale(image, least ** rng.uniform(0.5, 1), Image.Resampling.LANCZOS)
    elif rng.random() < STRETCHED_SHARE:
        width = max(round(image.width * rng.uniform(0.4, 0.7)), min(max(SHAPE), image.width))
        image = image.resize((width, image.height), Image.Resampling.LANCZOS)
    if rng.random() < TINTED_SHARE:
        gammas = rng.permutation([0.85, rng.uniform(0.9, 1.5), rng.uniform(1.3, 2.2)])
        image = Image.fromarray((255 * (np.array(image) / 255) ** gammas).round().astype(np.uint8))
    elif rng.random() < DULLED_SHARE:
        image = ImageEnhance.Color(image).enhance(rng.uniform(*SATURATIONS))
        image = ImageEnhance.Contrast(image).enhance(rng.uniform(*CONTRASTS))
    photo = np.rot90(np.array(image)[:, :: rng.choice([-1, 1])], int(rng.integers(4)))
    return examples.perhaps_noisy(photo[..., [1, 1, 1]] if rng.random() < GREY_SHARE else photo, rng)
