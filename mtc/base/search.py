"""Finds the recipe whose base meets a measure: a size, or a score.

The solver turns three knobs, each from where the last one stopped: the quantiser with the whole recipe that suits it;
the quantiser alone, since a change of tuning or chroma makes the measure jump; and, for what lies between two
quantisers, the spread of the map or else the sharpness of the input. A size's window is narrower than a quantiser's
step, so for a size the last two are first turned together, which usually makes the second encode the last.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from mtc.base.alpha import Exactness
from mtc.base.encoder import Base, BaseEncoder
from mtc.base.networks import fitted_weights
from mtc.base.prediction import predict
from mtc.base.recipe import COARSENESS, COARSEST, LOSSLESS, TRANSPARENT, Recipe
from mtc.encoding.rate import log_size, size_window
from mtc.encoding.solver import Knob, Window, solve
from mtc.encoding.target import log_error, target_window
from mtc_jit.progress import Progress

Measure = Callable[[Base], float]

RECIPE_REACH, ALPHA_REACH = 0.2, 0.06  # how far from the window a measure may be for the rest of its recipe to stay
# Of the logarithm of size. That of error falls about as fast, and faster with a blur.
SPREAD_SLOPE, SHARPNESS_SLOPE, BLUR_SLOPE = 0.17, 0.32, 0.5
MOST_SPREAD = 0.3
SHARPEST, SOFTEST = 1.0, 6.0  # at the second, little is left but the colours
# How the logarithms of a usual photograph's size and error go with the quantiser, all else being the same
SIZE_SCALE, ERROR_SCALE = -0.7 * COARSENESS, 0.58 * COARSENESS
DENSITY_POWER = 1.0  # by which the error falls with the density
TRIES, SPREAD_TRIES, JOINT_TRIES = 8, 4, 4


class BaseSearch:
    """Each recipe is encoded once."""

    def __init__(self, encoder: BaseEncoder, progresses: Iterator[Progress]) -> None:
        self._encoder = encoder
        self._encoded = cache(lambda recipe: encoder.encode(recipe, next(progresses)))
        pixels = encoder.picture.width * encoder.picture.height
        self._prediction = predict(encoder.statistics, encoder.visible, pixels, fitted_weights())
        self._log_sizes = np.log(np.exp(self._prediction.log_sizes) + encoder.picture.metadata_bytes)

    def quantiser_for(self, size: int) -> int:
        """As foretold, with no encode."""
        return int(np.abs(self._log_sizes - math.log(max(size, 1))).argmin())

    def sized(self, least: float, most: float, near: Base | None = None) -> Base:
        """One of `least` to `most` bytes; failing that the largest that is smaller, or else the smallest of all."""
        window, encoder = size_window(least, most), self._encoder
        if near is None:
            # Colour alone cannot make room for an alpha that is too large.
            reach = window.widened(ALPHA_REACH, 0) if encoder.alpha else window.widened(RECIPE_REACH, RECIPE_REACH)
            for exactness in encoder.exactnesses:
                near = self._by_recipe(log_size, self._log_sizes, reach, exactness)
                if log_size(near) <= reach.most:
                    break
        assert near is not None
        first = best = self._jointly(near.recipe, window)
        # A blur makes text and drawings larger, so the quantiser on the window's other side gets its turn too.
        start = first.recipe.quantiser
        onwards = range(start, -1, -1) if log_size(first) < window.least else range(start, COARSEST + 1)
        for tried, quantiser in enumerate(onwards):  # two, or as many as it takes to fit
            transparent = best.recipe.quantiser <= TRANSPARENT
            if log_size(best) <= window.most and (window.holds(log_size(best)) or transparent or tried >= 2):
                break
            other = self._resized(encoder.requantised(first.recipe, quantiser), window)
            best = min(best, other, key=lambda base: (len(base.data) > most, abs(most - len(base.data))))
        return best

    def scored(self, target: float, score: Callable[[Base], float]) -> Base:
        """One whose score is at the target or just over; failing that the nearest over, or else the best of all."""
        window, encoder = target_window(target), self._encoder
        measure: Measure = cache(lambda base: log_error(score(base)))
        scale = self._prediction.log_errors - DENSITY_POWER * math.log(encoder.settings.density)
        near = self._by_recipe(measure, scale, window.widened(RECIPE_REACH, RECIPE_REACH), encoder.exactnesses[0])
        best = self._by_quantiser(measure, window, near.recipe)
        if measure(best) > window.most:  # what the recipe has kept, such as its alpha, may be the cause
            best = self._by_recipe(measure, scale, window, encoder.exactnesses[0])
        if measure(best) >= window.least or best.recipe.quantiser == COARSEST:
            return best
        if window.holds(measure(other := self._by_spread(measure, window, best.recipe, -1))):
            return other
        knob = Knob(0, 0, 1, BLUR_SLOPE, 0.004)
        other = solve(lambda blur: self._encoded(best.recipe._replace(sharpness=-blur)), measure, knob, window, TRIES)
        return other if encoder.is_photograph else min(best, other, key=log_size)  # a blur can make a drawing larger

    def _by_recipe(self, measure: Measure, scale: np.ndarray, window: Window, exactness: Exactness) -> Base:
        return self._along(lambda each: self._encoder.recipe_at(each, exactness), measure, scale, window, window.aim)

    def _by_quantiser(self, measure: Measure, window: Window, recipe: Recipe) -> Base:
        start = ERROR_SCALE[recipe.quantiser]
        return self._along(lambda each: self._encoder.requantised(recipe, each), measure, ERROR_SCALE, window, start)

    def _jointly(self, recipe: Recipe, window: Window) -> Base:
        """The setting is a place on `SIZE_SCALE`: the nearest quantiser, and a spread or a sharpness for the rest."""

        def at(setting: float) -> Base:
            quantiser = int(np.abs(SIZE_SCALE - setting).argmin())
            nearest, rest = self._encoder.requantised(recipe, quantiser), float(setting - SIZE_SCALE[quantiser])
            if quantiser <= TRANSPARENT or not self._encoder.is_photograph:
                return self._encoded(nearest)
            if recipe.mapped:
                return self._encoded(nearest._replace(spread=round(rest / SPREAD_SLOPE, 3)))
            return self._encoded(nearest._replace(sharpness=round(rest / SHARPNESS_SLOPE, 3)))

        start = SIZE_SCALE[recipe.quantiser] + SPREAD_SLOPE * recipe.spread + SHARPNESS_SLOPE * recipe.sharpness
        knob = Knob(start, SIZE_SCALE[COARSEST], SIZE_SCALE[LOSSLESS], 1, 0.004)
        return solve(at, log_size, knob, window, JOINT_TRIES)

    def _along(
        self, recipe_at: Callable[[int], Recipe], measure: Measure, scale: np.ndarray, window: Window, start: float
    ) -> Base:
        """`scale` has the foretold measure at each quantiser, which is the knob's setting."""
        stops = scale.tolist()
        knob = Knob(start, min(stops), max(stops), 1, 1e-4, stops)
        return solve(lambda stop: self._encoded(recipe_at(stops.index(stop))), measure, knob, window, TRIES)

    def _by_spread(self, measure: Measure, window: Window, recipe: Recipe, sign: int) -> Base:
        """`sign` is -1 for a measure that falls as the file grows."""
        if not recipe.mapped:
            return self._encoded(recipe)
        knob = Knob(0, -MOST_SPREAD, MOST_SPREAD, SPREAD_SLOPE, 0.01)
        return solve(
            lambda each: self._encoded(recipe._replace(spread=sign * each)), measure, knob, window, SPREAD_TRIES
        )

    def _resized(self, recipe: Recipe, window: Window) -> Base:
        base = self._by_spread(log_size, window, recipe, 1)
        if window.holds(log_size(base)) or recipe.quantiser <= TRANSPARENT:
            return base
        softest = SOFTEST if recipe.quantiser == COARSEST else 1
        knob = Knob(0, -softest, SHARPEST, SHARPNESS_SLOPE, 0.004)
        return solve(lambda each: self._encoded(recipe._replace(sharpness=each)), log_size, knob, window, TRIES)
