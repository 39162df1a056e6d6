"""Training examples: small pictures of two squares from one photograph, so that grain meets unlike areas."""

import io

import numpy as np
from PIL import Image, ImageOps
from scipy import ndimage

from mtc.base import av1
from mtc.base.encoder import BaseEncoder
from mtc.base.features import Coded, losses_of, tile_features
from mtc.base.networks import fitted_weights
from mtc.base.quantiser_map import bit_shares
from mtc.base.recipe import Recipe
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_jit.threads import ThreadPool

SIDE = 192
QUANTISERS = range(12, 60)  # a usual photograph has 2.5 bits a pixel at the first, and 0.15 at the last

TRIES = 4  # examples cut from each photograph, to draw from
REDUCED_SHARE, REDUCTION = 0.35, 0.6  # reducing gives denser texture
NOISY_SHARE, NOISE = 0.3, (0.7, 2.5)  # published photographs are cleaner than a camera's; levels of deviation
BUSY = 4.0  # levels of RMS in luma's second band; smoother pictures, which have less to gain, are drawn less often


class Example(BaseEncoder):
    def __init__(self, colour: np.ndarray) -> None:
        super().__init__(Picture(colour), Settings("plain"), ThreadPool(1))
        self.colour = colour

    def coded_as(self, decoded: np.ndarray, quantiser: int) -> Coded:
        losses = losses_of(self.colour, decoded, ThreadPool(1))
        return Coded(self.colour, self.statistics, self.visible, quantiser, decoded, losses)

    def round_trip(self, filtered: np.ndarray, recipe: Recipe) -> np.ndarray:
        shares = bit_shares(tile_features(self.statistics, recipe.quantiser), fitted_weights())
        avif = av1.encode(Picture(filtered), recipe, ThreadPool(1), bit_shares=shares if recipe.mapped else None)
        return np.array(Image.open(io.BytesIO(avif.to_bytes())))


def examples_from(photos: list[np.ndarray], rng: np.random.Generator) -> list[Example]:
    """As many as there are photographs."""
    pool = [_example_from(photo, rng) for photo in photos for _ in range(TRIES)]
    odds = np.minimum([each.is_photograph * each.statistics.luma[1].mean(dtype=float) for each in pool], BUSY) + 1e-9
    return [pool[index] for index in rng.choice(len(pool), len(photos), replace=False, p=odds / odds.sum())]


def _example_from(photo: np.ndarray, rng: np.random.Generator) -> Example:
    if rng.random() < REDUCED_SHARE and min(photo.shape[:2]) * REDUCTION >= SIDE:
        photo = np.array(ImageOps.scale(Image.fromarray(photo), REDUCTION, Image.Resampling.LANCZOS))
    corners = rng.integers(np.array(photo.shape[:2]) - SIDE + 1, size=(2, 2))
    colour = np.hstack([photo[top : top + SIDE, left : left + SIDE] for top, left in corners])
    return Example(perhaps_noisy(colour, rng))


def perhaps_noisy(colour: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if rng.random() >= NOISY_SHARE:
        return colour
    noise = ndimage.gaussian_filter(rng.normal(size=(*colour.shape[:2], 1)), (*[rng.uniform(0.3, 0.6)] * 2, 0))
    return (colour + rng.uniform(*NOISE) * noise / noise.std()).round().clip(0, 255).astype(np.uint8)
