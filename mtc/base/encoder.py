"""A picture's base: the choice of its recipe, the prefilter and the map before AV1, and the grain after it."""

from typing import NamedTuple

import numpy as np

from mtc.base import av1, bands, choice, features, guard, prefilter, quantiser_map
from mtc.base.alpha import Alpha, Exactness
from mtc.base.decoder import decode_base
from mtc.base.grain import Grain, fit_grain, shares_of
from mtc.base.graphics import is_graphics, text_tiles
from mtc.base.networks import fitted_weights
from mtc.base.recipe import COARSE_FROM, LOSSLESS, SPEEDS, Recipe, looked_up, step_of, tuning_at
from mtc.base.synthesis import parameters_of
from mtc.encoding.text import CERTAIN
from mtc.pictures.picture import Picture
from mtc.pictures.pillow import PackedImage
from mtc.settings import Settings
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.avif import read_avif
from mtc_bitstream.geometry import TILE
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

# By quantiser. What the filter and the grain cost in fidelity grows with the square of their strength, so a little less
# than was fitted keeps most of the gain. At the fine end AV1 keeps the texture itself.
GRAIN_STRENGTHS = {10: 0.0, 22: 0.65, 35: 0.85, 40: 1.0}
FILTER_STRENGTHS = GRAIN_STRENGTHS | {47: 1.0, 55: 0.8}
# Pixels. libaom needs 4 bytes a pixel more for our map, which then goes, and 12 for full chroma, unless in strips.
HUGE_FROM = 1 << 24
# Pixels. Tiles cost bytes, and let a decoder use its threads, which counts for more where a layer is to follow.
TILED_FROM = {"layered": 1 << 19, "plain": 1 << 22}
# Of the quantiser's step. At low rates AV1 drops colour detail this faint anyway, and half of chroma is quicker.
FAINT_CHROMA = 0.15
MAPPED_TUNINGS, MAPPED_FROM_EFFORT = ("fine", "middle"), 3  # at low rates libaom's own map does as well, and is free


class Base(NamedTuple):
    data: bytes
    recipe: Recipe


class BaseEncoder:
    """The picture is measured once, for any number of encodes."""

    def __init__(self, picture: Picture, settings: Settings, pool: ThreadPool) -> None:
        av1.check_encodable(picture)
        self.picture, self.settings, self.pool = picture, settings, pool
        self.statistics, self.visible = features.statistics_of(picture.colour, pool), _visible_tiles(picture)
        self.text = text_tiles(picture.colour, pool)
        self.is_photograph = bool(self.visible.any()) and not is_graphics(
            picture.colour, self.statistics, self.visible, self.text
        )
        self.is_textured = settings.match and self.is_photograph
        self.alpha, self.exactnesses = None, [Exactness.WHOLE]
        if picture.alpha is not None and picture.alpha.min() < 255:
            self.alpha = Alpha(picture.alpha, settings.exact_alpha, SPEEDS[settings.effort], pool)
            self.exactnesses = self.alpha.exactnesses

    def recipe_at(self, grade: float, exactness: Exactness | None = None) -> Recipe:
        """The best one for this picture at about that quantiser, or any other of `GRADES`."""
        quantiser = int(grade)
        tuning = tuning_at(quantiser) if self.is_photograph else "graphics"
        chroma, pixels = self._chroma(quantiser), self.picture.width * self.picture.height
        recipe = Recipe(
            quantiser,
            chroma,
            tuning,
            SPEEDS[self.settings.effort],
            tiled=pixels >= TILED_FROM[self.settings.profile],
            in_strips=chroma == "444" and pixels >= HUGE_FROM,
            mapped=tuning in MAPPED_TUNINGS and self.settings.effort >= MAPPED_FROM_EFFORT and pixels < HUGE_FROM,
            alpha_quantiser=self.alpha.quantiser_for(quantiser, exactness or self.exactnesses[0]) if self.alpha else 0,
        )
        return self.requantised(recipe, grade)

    def requantised(self, recipe: Recipe, grade: float) -> Recipe:
        quantiser = int(grade)
        steeper = grade > quantiser and self.is_photograph
        recipe = recipe._replace(quantiser=quantiser, steeper=steeper, spread=0, boost=0, sharpness=0)
        if not self.is_textured:
            return recipe
        return recipe._replace(
            prefilter=looked_up(FILTER_STRENGTHS, quantiser), grain=looked_up(GRAIN_STRENGTHS, quantiser)
        )

    def _chroma(self, quantiser: int) -> str:
        if self.picture.colour.ndim == 2:
            return "400"
        if self.settings.chosen_chroma:
            return self.settings.chosen_chroma
        if not self.is_photograph:
            return "444"
        if self.settings.profile == "layered" or quantiser < COARSE_FROM:
            return "444"
        detail = np.mean(self.statistics.chroma[0][self.visible] ** 4) ** 0.25  # a small red flower counts
        return "420" if detail < FAINT_CHROMA * step_of(quantiser) else "444"

    def encode(self, recipe: Recipe, progress: Progress = unwatched) -> Base:
        # Only one copy is kept while AV1 runs, which is when the most memory is in use.
        avif = av1.encode(self.picture, recipe, self.pool, *self._inputs(recipe), progress)
        return Base((self.alpha.added_to(avif, recipe.alpha_quantiser) if self.alpha else avif).to_bytes(), recipe)

    def _inputs(self, recipe: Recipe) -> tuple[PackedImage, np.ndarray | None]:
        """The filtered picture, and the map."""
        colour, shares, mapped = self.picture.colour, None, recipe.mapped and recipe.quantiser != LOSSLESS
        if mapped or recipe.prefilter:
            tiles = features.tile_features(self.statistics, recipe.quantiser)
        if mapped:
            shares = quantiser_map.bit_shares(tiles, fitted_weights(), recipe.spread)
        if recipe.prefilter:
            gains = recipe.prefilter * prefilter.gains_for(self.statistics, tiles, fitted_weights())
            gains[: bands.BANDS] += recipe.boost
            gains[:, self.text == CERTAIN] = 0  # a glyph needs its finest band
            colour = prefilter.prefiltered(colour, gains, step_of(recipe.quantiser), self.pool)
        return PackedImage(prefilter.softened(colour, -recipe.sharpness)), shares

    def coded(self, base: Base) -> features.Coded:
        colour = self.picture.colour
        decoded = decode_base(read_avif(base.data), colour.ndim == 2, self.pool).colour
        losses = features.losses_of(colour, decoded, self.pool)
        return features.Coded(colour, self.statistics, self.visible, base.recipe.quantiser, decoded, losses)

    def grained(self, base: Base, coded: features.Coded) -> bytes:
        shares = shares_of(coded.decoded)
        fitted, limits = fit_grain(coded, shares, fitted_weights()), guard.limits_for(coded, shares)

        def scaled(strength: float) -> Grain:
            return fitted._replace(deviations=guard.guarded(strength * base.recipe.grain * fitted.deviations, limits))

        grain = scaled(1)
        if self.settings.metric != "none" and grain.deviations.any():
            grain = choice.choose(
                coded, [scaled(strength) for strength in choice.STRENGTHS], self.settings.metric, self.pool
            )
        return avif_with_grain(base.data, parameters_of(grain)) if grain.deviations.any() else base.data


def _visible_tiles(picture: Picture) -> np.ndarray:
    if picture.alpha is None:
        return np.ones(bands.tile_grid(picture.colour), bool)
    rows = np.maximum.reduceat(picture.alpha, np.arange(0, picture.height, TILE))
    return np.maximum.reduceat(rows, np.arange(0, picture.width, TILE), 1) > 0
