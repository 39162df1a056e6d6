"""A picture to a classic file."""

import math
import threading
from functools import partial
from typing import NamedTuple

import numpy as np

from mtc.classic.decoder.decode import alpha_from_levels, blank_colour
from mtc.classic.decoder.feet import quantise_feet
from mtc.classic.decoder.reconstruct import blank_canvas, compose_rows
from mtc.classic.encoder.analysis import analyse, subtract_feet
from mtc.classic.encoder.blocks import code_segment
from mtc.classic.encoder.prices import prices_at
from mtc.classic.encoder.search import SearchArea, blank_deviations, blank_scratch
from mtc.classic.encoder.window import SEGMENT
from mtc.encoding import likeness
from mtc.encoding.rate import LEAST_FILL, MOST_ALPHA_SHARE, Budget, Knob, fill
from mtc.encoding.text import find_text
from mtc.pictures.picture import Encoded, Picture
from mtc.settings import Settings
from mtc_bitstream import container
from mtc_bitstream.alpha import write_alpha
from mtc_bitstream.classic import blank_decisions, matched_cells, write_decisions
from mtc_bitstream.geometry import BLOCK, CELL, count, strips_of
from mtc_jit.integers import clamp
from mtc_jit.threads import ThreadPool

# The one knob is the fineness, -ln of what multiplies the thesis's quality factors.
QUALITIES, QUALITY_SCALES = (0, 30, 50, 75, 95, 100), (4.0, 1.0, 0.5, 0.18, 0.03, 0.001)
COARSEST, FINEST = -math.log(container.MAX_SCALE / container.UNIT_SCALE), -math.log(QUALITY_SCALES[-1])
UNIT_SCALE_RATE, RATE_SLOPE = 0.25, 0.85  # bits a pixel at a fineness of 0, and the growth of their logarithm
TRIES = 24
# A step of the quantisers can jump over the sizes that fill a budget. Then -ln of a factor on a bit's price bridges it.
DISCOUNT, DISCOUNT_TRIES = Knob(0.1, 0, 1, 0.2, 1e-3), 6
ALPHA_LEVELS = (255, 63, 15)
LUMA_FOOT_STEP, CHROMA_FOOT_STEP, FOOT_STEP_POWER = 9.0, 4.5, 0.75  # in levels at the unit scale, and their growth
DEBLOCK = 1


class Pass(NamedTuple):
    data: bytes
    fineness: float
    header: container.Header
    feet: np.ndarray
    residual: np.ndarray


def encode(picture: Picture, settings: Settings, pool: ThreadPool) -> Encoded:
    planes, means = analyse(picture.colour, ThreadPool(pool.threads))
    text = find_text(planes, ThreadPool(pool.threads)) if settings.match else np.zeros((0, 0), np.uint8)
    pixels = picture.height * picture.width
    size = settings.budget(pixels)
    sections = container.metadata_sections(picture.metadata)
    alpha = picture.alpha
    if alpha is not None:
        sections[container.ALPHA], alpha = _code_alpha(alpha, size)
    passes = pool.passes()

    def attempt(fineness: float, discount: float = 0) -> Pass:
        watched = pool if size is None else next(passes)
        header = _header(picture, math.exp(-fineness))
        decisions, canvas = blank_decisions(header), blank_canvas(header)
        feet = quantise_feet(means, header, decisions.feet)
        target, wanted = subtract_feet(planes, feet, ThreadPool(pool.threads))
        area = SearchArea(target, canvas.residual, wanted, blank_deviations(*wanted.shape), text)
        prices = prices_at(math.exp(-fineness), settings)
        prices = prices._replace(bit=prices.bit * math.exp(-discount))
        plan, job, per_thread = likeness.plan_for(settings.metric), (area, canvas, decisions, prices), threading.local()

        def code(row: int, segment: int) -> None:
            if not hasattr(per_thread, "scratch"):
                per_thread.scratch = blank_scratch(plan, prices.candidates)
            code_segment(plan, job, per_thread.scratch, row, segment)

        watched.wavefront(code, count(picture.height, BLOCK), count(picture.width, SEGMENT))
        header = header._replace(matched_cells=matched_cells(decisions))
        data = container.ClassicFile(header, write_decisions(decisions), sections).to_bytes()
        return Pass(data, fineness, header, feet, canvas.residual)

    if size is None:
        best = attempt(-float(np.interp(settings.chosen_quality, QUALITIES, np.log(QUALITY_SCALES))))
    else:
        start = math.log(max(size - sum(map(len, sections.values())), 1) * 8 / pixels / UNIT_SCALE_RATE) / RATE_SLOPE
        best = fill(attempt, Knob(start, COARSEST, FINEST, RATE_SLOPE, 1e-4), LEAST_FILL * size, size, TRIES)
        if len(best.data) > size:
            strippable = sum(len(sections.get(container.METADATA[name], b"")) for name in ("exif", "xmp"))
            raise Budget(size, pixels, strippable).refusal(len(best.data))
        if len(best.data) < LEAST_FILL * size <= math.exp(DISCOUNT.slope * DISCOUNT.high) * len(best.data):
            fuller = fill(partial(attempt, best.fineness), DISCOUNT, LEAST_FILL * size, size, DISCOUNT_TRIES)
            best = max(best, fuller, key=lambda each: len(each.data))

    def reconstruction() -> Picture:
        colour = blank_colour(best.header)
        for rows in strips_of(picture.height, picture.width):
            compose_rows(best.feet, best.residual, rows.start, rows.stop, colour.reshape(picture.height, -1))
        return Picture(colour, alpha, picture.icc, picture.exif, picture.xmp)

    cells = count(picture.height, CELL) * count(picture.width, CELL)
    return Encoded(best.data, best.header.matched_cells / cells, reconstruction)


def _header(picture: Picture, scale: float) -> container.Header:
    luma_step, chroma_step = (
        clamp(round(container.UNIT_FOOT_STEP * step * scale**FOOT_STEP_POWER), *container.FOOT_STEPS)
        for step in (LUMA_FOOT_STEP, CHROMA_FOOT_STEP)
    )
    planes = 1 if picture.colour.ndim == 2 else 3
    return container.Header(
        picture.width, picture.height, planes, round(scale * container.UNIT_SCALE), luma_step, chroma_step, DEBLOCK, 0
    )


def _code_alpha(alpha: np.ndarray, budget: int | None) -> tuple[bytes, np.ndarray]:
    """The section, and the alpha that it gives back. It is exact unless that takes too much of a budget."""
    for opaque in ALPHA_LEVELS:
        levels = ((np.arange(256) * opaque + 127) // 255).astype(np.uint8)[alpha]
        section = write_alpha(levels, opaque)
        if budget is None or len(section) <= MOST_ALPHA_SHARE * budget:
            break
    return section, alpha_from_levels(levels, opaque)
