"""A picture to a plain file: prefilter, AV1, and then grain written into AV1's header."""

from dataclasses import replace

import numpy as np

from mtc.encoding.rate import LEAST_FILL, Budget
from mtc.encoding.text import CERTAIN
from mtc.pictures.picture import Encoded, Picture
from mtc.plain import av1, bands, choice, features, guard, prefilter
from mtc.plain.av1_rate import TRANSPARENT_LEVEL, Base, Bases
from mtc.plain.decoder import decode_base
from mtc.plain.grain import Grain, fit_grain, shares_of
from mtc.plain.graphics import is_graphics, text_tiles
from mtc.plain.networks import fitted_weights
from mtc.plain.synthesis import parameters_of
from mtc.settings import Settings
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.film_grain import MOST_BYTES, FilmGrain
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool

FADE = ((74, 94), (1.0, 0.0))  # by quality: at the top AV1 keeps the texture itself, and prefilter and grain fade out
GRAIN_SLACK = 2  # bytes by which grain usually takes less than its most


def encode(picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    av1.check_encodable(picture)
    texture = _Texture(picture, settings, ThreadPool(pool.threads))
    size = settings.budget(picture.width * picture.height)
    if size is None:
        level = av1.level_of(settings.chosen_quality)
        data = texture.grained(Base(texture.encode_base(level, pool.during(0, 0.9)), level), pool.during(0.9, 1))
    else:
        data = _within(size, picture, texture, pool)
    return Encoded(data, 0.0, lambda: decode_base(data, picture.colour.ndim == 2, ThreadPool(pool.threads)))


def _within(size: int, picture: Picture, texture: "_Texture", pool: ThreadPool) -> bytes:
    passes = pool.passes()
    bases = Bases(picture, size, texture.encode_base, passes)
    files, grain_bytes = [], (MOST_BYTES - GRAIN_SLACK, MOST_BYTES) if texture.wanted else (0, 0)
    for _ in range(2):  # again if the grain's size was not the usual one
        base = bases.between(LEAST_FILL * size - grain_bytes[0], size - grain_bytes[1])
        data = texture.grained(base, next(passes))
        files.append(data if len(data) <= size else base.data)
        if len(files[-1]) <= size and (len(files[-1]) >= LEAST_FILL * size or base.level >= TRANSPARENT_LEVEL):
            return files[-1]
        grain_bytes = (len(files[-1]) - len(base.data),) * 2
    if min(map(len, files)) > size:
        raise Budget(size, picture.width * picture.height, picture.strippable_bytes).refusal(len(files[0]))
    return max((file for file in files if len(file) <= size), key=len)


class _Texture:
    """The steps that depend on a picture's texture, which is measured once for any number of encodes."""

    def __init__(self, picture: Picture, settings: Settings, pool: ThreadPool) -> None:
        self._picture, self._settings = picture, settings
        self.wanted = settings.match
        if self.wanted:
            self._statistics, self._visible = features.statistics_of(picture.colour, pool), _visible_tiles(picture)
            self._text = text_tiles(picture.colour, pool)
            graphics = is_graphics(picture.colour, self._statistics, self._visible, self._text)
            self.wanted = bool(self._visible.any()) and not graphics

    def _strength(self, level: int) -> float:
        return self.wanted * float(np.interp(av1.LEVELS[level], *FADE))

    def encode_base(self, level: int, pool: ThreadPool, softening: float = 0, exact_alpha: bool = True) -> bytes:
        picture, tuning = self._picture, {}
        if strength := self._strength(level):
            gains = strength * prefilter.gains_for(self._statistics, level, fitted_weights())
            gains[:, self._text == CERTAIN] = 0  # a glyph needs its finest band
            picture = replace(picture, colour=prefilter.prefiltered(picture.colour, gains, ThreadPool(pool.threads)))
            tuning = av1.PLAIN_TUNING
        return av1.encode_base(picture, self._settings, tuning, level, pool, softening, exact_alpha)

    def grained(self, base: Base, pool: ThreadPool) -> bytes:
        grain = self._grain(base, pool) if self._strength(base.level) else None
        return base.data if grain is None else avif_with_grain(base.data, grain)

    def _grain(self, base: Base, pool: ThreadPool) -> FilmGrain | None:
        colour, quiet = self._picture.colour, ThreadPool(pool.threads)
        decoded = decode_base(base.data, colour.ndim == 2, quiet).colour
        losses = features.losses_of(colour, decoded, pool)
        coded = features.Coded(colour, self._statistics, self._visible, base.level, decoded, losses)
        shares = shares_of(decoded)
        fitted, limits = fit_grain(coded, shares, fitted_weights()), guard.limits_for(coded, shares)

        def scaled(strength: float) -> Grain:
            return fitted._replace(
                deviations=guard.guarded(strength * self._strength(base.level) * fitted.deviations, limits)
            )

        grain = scaled(1)
        if self._settings.metric != "none" and grain.deviations.any():
            grain = choice.choose(
                coded, [scaled(strength) for strength in choice.STRENGTHS], self._settings.metric, quiet
            )
        return parameters_of(grain) if grain.deviations.any() else None


def _visible_tiles(picture: Picture) -> np.ndarray:
    if picture.alpha is None:
        return np.ones(bands.tile_grid(picture.colour), bool)
    rows = np.maximum.reduceat(picture.alpha, np.arange(0, picture.height, TILE))
    return np.maximum.reduceat(rows, np.arange(0, picture.width, TILE), 1) > 0
