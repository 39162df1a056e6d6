"""The steps around AV1 that depend on a picture's texture: the prefilter before it, and the grain after it."""

from dataclasses import replace

import numpy as np
from PIL import Image

from mtc.base import av1, bands, choice, features, guard, prefilter
from mtc.base.av1 import Base
from mtc.base.decoder import decode_base
from mtc.base.grain import Grain, fit_grain, shares_of
from mtc.base.graphics import is_graphics, text_tiles
from mtc.base.networks import fitted_weights
from mtc.base.synthesis import parameters_of
from mtc.encoding.text import CERTAIN
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.avif import read_avif
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool

FADE = ((74, 94), (1.0, 0.0))  # by quality: at the top AV1 keeps the texture itself, and all that we add fades out
HALVED_FROM = 1 << 24  # pixels; with full chroma libaom needs 12 bytes a pixel more


class Texture:
    """It is measured once for any number of encodes."""

    def __init__(self, picture: Picture, settings: Settings, pool: ThreadPool) -> None:
        self.picture, self.settings = picture, settings
        self.wanted = settings.match
        if self.wanted:
            self._statistics, self._visible = features.statistics_of(picture.colour, pool), _visible_tiles(picture)
            self.text = text_tiles(picture.colour, pool)
            graphics = is_graphics(picture.colour, self._statistics, self._visible, self.text)
            self.wanted = bool(self._visible.any()) and not graphics

    def strength(self, level: int) -> float:
        return self.wanted * float(np.interp(av1.LEVELS[level], *FADE))

    def encode_base(
        self, level: int, pool: ThreadPool, softening: float = 0, exact_alpha: bool = True, quick: bool = False
    ) -> bytes:
        settings, tuning = replace(self.settings, effort=1) if quick else self.settings, {}
        if self.strength(level):
            tuning = av1.PLAIN_TUNING
            if settings.chroma is None and self.picture.width * self.picture.height >= HALVED_FROM:
                settings = replace(settings, chroma="420")
        # Only Pillow's copy is kept while AV1 runs, which is when the most memory is in use.
        image = prefilter.softened(Image.fromarray(self._prefiltered(level, ThreadPool(pool.threads))), softening)
        return av1.encode_base(self.picture, settings, tuning, level, pool, image, exact_alpha)

    def _prefiltered(self, level: int, pool: ThreadPool) -> np.ndarray:
        if not (strength := self.strength(level)):
            return self.picture.colour
        gains = strength * prefilter.gains_for(self._statistics, level, fitted_weights())
        gains[:, self.text == CERTAIN] = 0  # a glyph needs its finest band
        return prefilter.prefiltered(self.picture.colour, gains, pool)

    def coded(self, base: Base, pool: ThreadPool) -> features.Coded:
        colour = self.picture.colour
        decoded = decode_base(read_avif(base.data), colour.ndim == 2, ThreadPool(pool.threads)).colour
        losses = features.losses_of(colour, decoded, pool)
        return features.Coded(colour, self._statistics, self._visible, base.level, decoded, losses)

    def grained(self, base: Base, coded: features.Coded, pool: ThreadPool) -> bytes:
        shares = shares_of(coded.decoded)
        fitted, limits = fit_grain(coded, shares, fitted_weights()), guard.limits_for(coded, shares)

        def scaled(strength: float) -> Grain:
            return fitted._replace(
                deviations=guard.guarded(strength * self.strength(base.level) * fitted.deviations, limits)
            )

        grain = scaled(1)
        if self.settings.metric != "none" and grain.deviations.any():
            grain = choice.choose(
                coded, [scaled(strength) for strength in choice.STRENGTHS], self.settings.metric, pool
            )
        return avif_with_grain(base.data, parameters_of(grain)) if grain.deviations.any() else base.data


def _visible_tiles(picture: Picture) -> np.ndarray:
    if picture.alpha is None:
        return np.ones(bands.tile_grid(picture.colour), bool)
    rows = np.maximum.reduceat(picture.alpha, np.arange(0, picture.height, TILE))
    return np.maximum.reduceat(rows, np.arange(0, picture.width, TILE), 1) > 0
