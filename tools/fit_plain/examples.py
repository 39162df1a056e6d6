"""Training examples: small pictures of two squares from one photograph, so that grain meets unlike areas."""

import io
import math
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage

from mtc.base import av1
from mtc.base.av1_rate import LEVEL_SLOPE
from mtc.base.features import TRAINED_LEVELS, USUAL_LEVEL, Coded, Statistics, losses_of, statistics_of
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_jit.threads import ThreadPool

SIDE = 192
RATES = (0.13, 0.6)  # bits a pixel
BOX_BYTES = 290  # of a file that are not AV1's

TRIES = 4  # examples cut from each photograph, to draw from
REDUCED_SHARE, REDUCTION = 0.35, 0.6  # reducing gives denser texture
NOISY_SHARE, NOISE = 0.3, (0.7, 2.5)  # published photographs are cleaner than a camera's; levels of deviation
BUSY_RATE = 1.0  # at the usual level; smoother pictures, which have less to gain, are drawn less often


class Example(NamedTuple):
    colour: np.ndarray
    statistics: Statistics
    usual_rate: float

    def level_at(self, rate: float) -> int:
        return int(np.clip(round(USUAL_LEVEL + math.log(rate / self.usual_rate) / LEVEL_SLOPE), *TRAINED_LEVELS))

    def coded_as(self, decoded: np.ndarray, level: int) -> Coded:
        visible = np.ones(self.statistics.luma.shape[1:], bool)
        return Coded(
            self.colour, self.statistics, visible, level, decoded, losses_of(self.colour, decoded, ThreadPool(1))
        )


def examples_from(photos: list[np.ndarray], rng: np.random.Generator) -> list[Example]:
    """As many as there are photographs."""
    pool = [_example_from(photo, rng) for photo in photos for _ in range(TRIES)]
    odds = np.minimum([example.usual_rate for example in pool], BUSY_RATE) ** 2
    return [pool[index] for index in rng.choice(len(pool), len(photos), replace=False, p=odds / odds.sum())]


def _example_from(photo: np.ndarray, rng: np.random.Generator) -> Example:
    if rng.random() < REDUCED_SHARE and min(photo.shape[:2]) * REDUCTION >= SIDE:
        photo = np.array(ImageOps.scale(Image.fromarray(photo), REDUCTION, Image.Resampling.LANCZOS))
    corners = rng.integers(np.array(photo.shape[:2]) - SIDE + 1, size=(2, 2))
    colour = np.hstack([photo[top : top + SIDE, left : left + SIDE] for top, left in corners])
    return example_of(perhaps_noisy(colour, rng))


def perhaps_noisy(colour: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if rng.random() >= NOISY_SHARE:
        return colour
    noise = ndimage.gaussian_filter(rng.normal(size=(*colour.shape[:2], 1)), (*[rng.uniform(0.3, 0.6)] * 2, 0))
    return (colour + rng.uniform(*NOISE) * noise / noise.std()).round().clip(0, 255).astype(np.uint8)


def example_of(colour: np.ndarray) -> Example:
    return Example(
        colour, statistics_of(colour, ThreadPool(1)), round_trip(colour, USUAL_LEVEL)[0] * 8 / colour[..., 0].size
    )


def round_trip(colour: np.ndarray, level: int) -> tuple[int, np.ndarray]:
    """AV1's bytes, and the decoded pixels."""
    data = av1.encode_base(Picture(colour), Settings("plain"), av1.PLAIN_TUNING, level, ThreadPool(1))
    return max(len(data) - BOX_BYTES, 1), np.array(Image.open(io.BytesIO(data)))
