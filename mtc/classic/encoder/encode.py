"""A picture to a classic file."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mtc.classic.decoder.decode import alpha_from_levels, blank_colour
from mtc.classic.decoder.reconstruct import compose_rows
from mtc.classic.encoder.passes import Pass, Passes
from mtc.encoding.rate import LEAST_FILL, MOST_ALPHA_SHARE, Budget, fill
from mtc.encoding.solver import Knob, solve
from mtc.encoding.target import Scorer, log_error, target_window
from mtc.pictures.picture import Encoded, Picture
from mtc.settings import Settings
from mtc_bitstream import container
from mtc_bitstream.alpha import write_alpha
from mtc_bitstream.geometry import CELL, count, strips_of
from mtc_jit.progress import Progress, each_pass
from mtc_jit.threads import ThreadPool

# The one knob is the fineness, -ln of what multiplies the thesis's quality factors.
QUALITIES, QUALITY_SCALES = (0, 30, 50, 75, 95, 100), (4.0, 1.0, 0.5, 0.18, 0.03, 0.001)
COARSEST, FINEST = -math.log(container.MAX_SCALE / container.UNIT_SCALE), -math.log(QUALITY_SCALES[-1])
UNIT_SCALE_RATE, RATE_SLOPE = 0.25, 0.85  # bits a pixel at a fineness of 0, and the growth of their logarithm
TRIES, TARGET_TRIES = 24, 5
# A step of the quantisers can jump over the sizes that fill a budget. Then -ln of a factor on a bit's price bridges it.
DISCOUNT, DISCOUNT_TRIES = Knob(0.1, 0, 1, 0.2, 1e-3), 6
ALPHA_LEVELS = (255, 63, 15)
USUAL_SAVING = 0.07  # the logarithm of the bytes with no matching over those with it, at one fineness
# A usual photograph's logarithm of error at a fineness of 0, and how it falls with the fineness
UNIT_SCALE_ERROR, ERROR_SLOPE = 4.3, 0.55
LEAST_SECANT, SLOPES = 0.1, (0.4, 1.6)


def encode(picture: Picture, settings: Settings, pool: ThreadPool, progress: Progress) -> Encoded:
    size = settings.budget(picture.height * picture.width)
    sections = container.metadata_sections(picture.metadata)
    alpha = picture.alpha
    if alpha is not None:
        sections[container.ALPHA], alpha = _code_alpha(alpha, None if settings.exact_alpha else size)

    def as_file(best: Pass) -> Encoded:
        def reconstruction() -> Picture:
            colour = blank_colour(best.header)
            for rows in strips_of(picture.height, picture.width):
                compose_rows(best.feet, best.residual, rows.start, rows.stop, colour.reshape(picture.height, -1))
            return Picture(colour, alpha, picture.icc, picture.exif, picture.xmp)

        cells = count(picture.height, CELL) * count(picture.width, CELL)
        return Encoded(best.data, best.header.matched_cells / cells, reconstruction)

    one_pass = settings.target is None and size is None
    passes = Passes(picture.colour, sections, settings, pool, iter([progress]) if one_pass else each_pass(progress))
    if settings.target is not None:
        scorer = Scorer(picture, settings.density, pool)
        return _to_target(settings.target, passes, lambda each: as_file(each).scored_by(scorer))
    if size is None:
        fineness = -float(np.interp(settings.chosen_quality, QUALITIES, np.log(QUALITY_SCALES)))
        return as_file(passes.at(fineness))
    return as_file(_within(size, picture.width * picture.height, sections, settings, passes))


def _to_target(target: float, passes: Passes, scored: Callable[[Pass], Encoded]) -> Encoded:
    """One match can cost 20 points. Where that makes the score jump over its window, the file gets no matches."""
    window = target_window(target)

    def at(coarseness: float, match: bool = True) -> tuple[float, Encoded]:
        return coarseness, scored(passes.at(-coarseness, match=match))

    def error(attempt: tuple[float, Encoded]) -> float:
        return log_error(attempt[1].score)

    knob = Knob((window.aim - UNIT_SCALE_ERROR) / ERROR_SLOPE, -FINEST, -COARSEST, ERROR_SLOPE, 1e-3)
    coarseness, _ = best = solve(at, error, knob, window, TARGET_TRIES)
    if error(best) < window.least and coarseness < knob.high:
        best = solve(partial(at, match=False), error, knob._replace(start=coarseness), window, TRIES)
    return best[1]


def _within(size: int, pixels: int, sections: dict[bytes, bytes], settings: Settings, passes: Passes) -> Pass:
    start = math.log(max(size - sum(map(len, sections.values())), 1) * 8 / pixels / UNIT_SCALE_RATE) / RATE_SLOPE
    knob = Knob(min(max(start, COARSEST), FINEST), COARSEST, FINEST, RATE_SLOPE, 1e-4)
    if settings.match:
        knob = _refined(knob, passes, max((1 + LEAST_FILL) / 2 * size, 1))
    best = fill(passes.at, knob, LEAST_FILL * size, size, TRIES)
    if len(best.data) > size:
        strippable = sum(len(sections.get(container.METADATA[name], b"")) for name in ("exif", "xmp"))
        raise Budget(size, pixels, strippable).refusal(len(best.data))
    if len(best.data) < LEAST_FILL * size <= math.exp(DISCOUNT.slope * DISCOUNT.high) * len(best.data):
        fuller = fill(partial(passes.at, best.fineness), DISCOUNT, LEAST_FILL * size, size, DISCOUNT_TRIES)
        best = max(best, fuller, key=lambda each: len(each.data))
    return best


def _refined(knob: Knob, passes: Passes, goal: float) -> Knob:
    """The start and the slope from two passes with no matching, which are several times as quick."""
    fineness, slope, earlier = knob.start, knob.slope, None
    for _ in range(2):
        shortfall = math.log(goal / len(passes.at(fineness, quick=True).data)) + USUAL_SAVING
        if earlier and abs(fineness - earlier[0]) > LEAST_SECANT:
            slope = min(max((earlier[1] - shortfall) / (fineness - earlier[0]), SLOPES[0]), SLOPES[1])
        earlier, fineness = (fineness, shortfall), min(max(fineness + shortfall / slope, COARSEST), FINEST)
    return knob._replace(start=fineness, slope=slope)


def _code_alpha(alpha: np.ndarray, budget: int | None) -> tuple[bytes, np.ndarray]:
    """The section, and the alpha that it gives back. It is exact unless that takes too much of a budget."""
    for opaque in ALPHA_LEVELS:
        levels = ((np.arange(256) * opaque + 127) // 255).astype(np.uint8)[alpha]
        section = write_alpha(levels, opaque)
        if budget is None or len(section) <= MOST_ALPHA_SHARE * budget:
            break
    return section, alpha_from_levels(levels, opaque)
