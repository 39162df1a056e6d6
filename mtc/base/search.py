"""Finds the recipe whose base meets a measure: a size, or a score.

The solver turns three knobs, each from where the last one stopped: the quantiser with the whole recipe that suits it;
the quantiser alone, since a change of tuning or chroma makes the measure jump; and a fine knob, for what lies between
two quantisers. A size's window is narrower than a quantiser's step, so for a size the last two are first turned
together, which usually makes the second encode the last.
"""

import math
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from mtc.base.alpha import Exactness
from mtc.base.encoder import Base, BaseEncoder
from mtc.base.networks import fitted_weights
from mtc.base.prediction import predict
from mtc.base.recipe import COARSENESS, COARSEST, GRADES, LOSSLESS, TRANSPARENT, Recipe, looked_up
from mtc.encoding.rate import log_size, size_window
from mtc.encoding.solver import Knob, Window, solve
from mtc.encoding.target import log_error, target_window
from mtc_jit.progress import Progress

Measure = Callable[[Base], float]

RECIPE_REACH, ALPHA_REACH = 0.2, 0.06  # how far from the window a measure may be for the rest of its recipe to stay
# How the logarithms of a usual photograph's size and error go with the quantiser, all else being the same
SIZE_POWERS, ERROR_POWER = {42: 0.7, 50: 0.9, 58: 1.15}, 0.58  # of the step; the first is by quantiser
SIZE_SCALE = -np.cumsum(np.diff(COARSENESS, prepend=0) * [looked_up(SIZE_POWERS, each) for each in range(COARSEST + 1)])
ERROR_SCALE = ERROR_POWER * COARSENESS
DENSITY_POWER = 1.0  # by which the error falls with the density
# The fine knobs, by their fields in a recipe. A slope is of the logarithm of size; that of error falls about as fast.
SPREAD, BOOST, SHARPNESS = Knob(0, -0.3, 0.3, 0.17, 0.01), Knob(0, -0.4, 0.4, 0.33, 0.004), Knob(0, -1, 1, 0.3, 0.004)
SOFTEST = -6.0  # the sharpness that leaves little but the colours
TRIES, FINE_TRIES = 8, 4


def fine_knobs(recipe: Recipe) -> dict[str, Knob]:
    """First the one that wastes least."""
    knobs = {"spread": SPREAD} if recipe.mapped else {}
    if recipe.prefilter:
        knobs["boost"] = BOOST
    return knobs | {"sharpness": SHARPNESS._replace(low=SOFTEST) if recipe.quantiser == COARSEST else SHARPNESS}


def _place_of(grade: float, scale: np.ndarray) -> float:
    """On a scale that has a figure for each quantiser."""
    return float(scale[math.floor(grade)] + scale[math.ceil(grade)]) / 2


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
            recipe = encoder.requantised(first.recipe, quantiser)
            other = self._encoded(recipe) if quantiser <= TRANSPARENT else self._finely(log_size, window, recipe, 1)
            best = min(best, other, key=lambda base: (len(base.data) > most, abs(most - len(base.data))))
        return best

    def scored(self, target: float, score: Callable[[Base], float]) -> Base:
        """One whose score is at the target or just over; failing that the nearest over, or else the best of all."""
        window, encoder = target_window(target), self._encoder
        measure: Measure = cache(lambda base: log_error(score(base)))
        scale = self._prediction.log_errors - DENSITY_POWER * math.log(encoder.settings.density)
        near = self._by_recipe(measure, scale, window.widened(RECIPE_REACH, RECIPE_REACH), encoder.exactnesses[0])
        start = _place_of(near.recipe.grade, ERROR_SCALE)
        best = self._along(partial(encoder.requantised, near.recipe), measure, ERROR_SCALE, window, start)
        if measure(best) > window.most:  # what the recipe has kept, such as its alpha, may be the cause
            best = self._by_recipe(measure, scale, window, encoder.exactnesses[0])
        if measure(best) >= window.least or best.recipe.quantiser == COARSEST:
            return best
        other = self._finely(measure, window, best.recipe, -1)
        return other if encoder.is_photograph else min(best, other, key=log_size)  # a blur can make a drawing larger

    def _by_recipe(self, measure: Measure, scale: np.ndarray, window: Window, exactness: Exactness) -> Base:
        return self._along(lambda each: self._encoder.recipe_at(each, exactness), measure, scale, window, window.aim)

    def _along(
        self, recipe_at: Callable[[float], Recipe], measure: Measure, scale: np.ndarray, window: Window, start: float
    ) -> Base:
        """`scale` has the foretold measure at each quantiser, which is the knob's setting."""
        stops = [_place_of(grade, scale) for grade in GRADES]
        knob = Knob(start, min(stops), max(stops), 1, 1e-4, stops)
        return solve(lambda stop: self._encoded(recipe_at(GRADES[stops.index(stop)])), measure, knob, window, TRIES)

    def _jointly(self, recipe: Recipe, window: Window) -> Base:
        """The setting is a place on `SIZE_SCALE`: the nearest grade, and the first fine knob for the rest."""

        def at(setting: float) -> Base:
            grade = min(GRADES, key=lambda each: abs(_place_of(each, SIZE_SCALE) - setting))
            nearest, rest = self._encoder.requantised(recipe, grade), setting - _place_of(grade, SIZE_SCALE)
            if grade <= TRANSPARENT or not self._encoder.is_photograph:
                return self._encoded(nearest)
            field, knob = next(iter(fine_knobs(nearest).items()))
            return self._turned(nearest, field, 1, round(rest / knob.slope, 3))

        turned = sum(knob.slope * getattr(recipe, field) for field, knob in fine_knobs(recipe).items())
        start = _place_of(recipe.grade, SIZE_SCALE) + turned
        knob = Knob(start, SIZE_SCALE[COARSEST], SIZE_SCALE[LOSSLESS], 1, 0.004)
        return solve(at, log_size, knob, window, FINE_TRIES)

    def _finely(self, measure: Measure, window: Window, recipe: Recipe, sign: int) -> Base:
        """By each fine knob in turn. `sign` is -1 for a measure that falls as the file grows."""
        for field, knob in fine_knobs(recipe).items():
            tries = TRIES if field == "sharpness" else FINE_TRIES  # that is the last resort
            base = solve(partial(self._turned, recipe, field, sign), measure, knob, window, tries)
            if window.holds(measure(base)):
                break
        return base

    def _turned(self, recipe: Recipe, field: str, sign: int, setting: float) -> Base:
        changes: dict[str, Any] = {field: sign * float(setting)}
        return self._encoded(recipe._replace(**changes))
