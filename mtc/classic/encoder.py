"""A picture to a classic file."""

import math
import threading
from typing import NamedTuple

import numpy as np

from mtc.classic.analysis import analyse, subtract_feet
from mtc.classic.blocks import code_segment
from mtc.classic.decoder import alpha_from_levels, blank_colour
from mtc.classic.feet import quantise_feet
from mtc.classic.reconstruct import blank_canvas, compose_rows
from mtc.classic.search import SEGMENT, Field, Weights, blank_desk
from mtc.picture import Encoded, Picture
from mtc.settings import Settings
from mtc.stages import likeness
from mtc.stages.parallel import Crew, strips_of
from mtc.stages.rate import LEAST_FILL, MOST_ALPHA_SHARE, Budget, Knob, fill
from mtc_bitstream.alpha import write_alpha
from mtc_bitstream.classic import blank_decisions, matched_cells, write_decisions
from mtc_bitstream.container import ALPHA, MAX_SCALE, METADATA, UNIT_SCALE, ClassicFile, Header, metadata_sections
from mtc_bitstream.geometry import BLOCK, CELL, count

# The one knob is the fineness, -ln of what multiplies the thesis's quality factors.
QUALITIES, SCALES = (0, 30, 50, 75, 95, 100), (4.0, 1.0, 0.5, 0.18, 0.03, 1 / UNIT_SCALE)
COARSEST, FINEST = -math.log(MAX_SCALE / UNIT_SCALE), math.log(UNIT_SCALE)
USUAL_RATE, RATE_SLOPE = 0.25, 0.85  # bits a pixel at a fineness of 0, and the growth of their logarithm
TRIES = 24
CANDIDATES = {1: 4, 2: 8, 3: 16, 4: 32, 5: 64}  # by effort: how many pass the search's first stage
ALPHA_LEVELS = (255, 63, 15)
TUNE = dict(
    bit=250.0,
    unseen=4.0,
    texture=0.25,
    contrast=1.0,
    chroma=2.0,
    lump=4.5,
    coherent=0.7,
    lines=0.2,
    threshold=-5.4,
    looser=0.6,
    side=1.6,
    cheap=0.085,
    smooth=100.0,
    rounding=0.6,
    near=0.01,
    foot=7.0,
    cfoot=4.0,
    deblock=1,
    even=0.78,
    fine=0.3,
)


class Pass(NamedTuple):
    data: bytes
    header: Header
    feet: np.ndarray
    residual: np.ndarray


def encode(picture: Picture, settings: Settings, crew: Crew) -> Encoded:
    planes, means = analyse(picture.colour, Crew(crew.threads))
    pixels = picture.height * picture.width
    size = settings.budget(pixels)
    sections = metadata_sections(picture.metadata)
    alpha = picture.alpha
    if alpha is not None:
        sections[ALPHA], alpha = _code_alpha(alpha, size)
    passes = crew.passes()

    def attempt(fineness: float) -> Pass:
        watched = crew if size is None else next(passes)
        header = _header(picture, math.exp(-fineness))
        decisions, canvas = blank_decisions(header), blank_canvas(header)
        feet = quantise_feet(means, header, decisions.feet)
        target, wanted = subtract_feet(planes, feet, Crew(crew.threads))
        field = Field(target, canvas.residual, wanted, np.zeros_like(wanted))
        weights = _weights(settings, math.exp(-fineness))
        plan, job, desks = likeness.plan_for(settings.metric), (field, canvas, decisions, weights), threading.local()

        def code(row: int, segment: int) -> None:
            if not hasattr(desks, "desk"):
                desks.desk = blank_desk(plan, weights.candidates)
            code_segment(plan, job, desks.desk, row, segment)

        watched.wavefront(code, count(picture.height, BLOCK), count(picture.width, SEGMENT))
        header = header._replace(matched_cells=matched_cells(decisions))
        return Pass(ClassicFile(header, write_decisions(decisions), sections).to_bytes(), header, feet, canvas.residual)

    if size is None:
        best = attempt(-float(np.interp(settings.chosen_quality, QUALITIES, np.log(SCALES))))
    else:
        start = math.log(max(size - sum(map(len, sections.values())), 1) * 8 / pixels / USUAL_RATE) / RATE_SLOPE
        best = fill(attempt, Knob(start, COARSEST, FINEST, RATE_SLOPE, 1e-4), LEAST_FILL * size, size, TRIES)
        if len(best.data) > size:
            strippable = sum(len(sections.get(METADATA[name], b"")) for name in ("exif", "xmp"))
            raise Budget(size, pixels, strippable).refusal(len(best.data))

    def reconstruction() -> Picture:
        colour = blank_colour(best.header)
        for rows in strips_of(picture.height, picture.width):
            compose_rows(best.feet, best.residual, rows.start, rows.stop, colour.reshape(picture.height, -1))
        return Picture(colour, alpha, picture.icc, picture.exif, picture.xmp)

    cells = count(picture.height, CELL) * count(picture.width, CELL)
    return Encoded(best.data, best.header.matched_cells / cells, reconstruction)


def _header(picture: Picture, scale: float) -> Header:
    luma_step, chroma_step = (min(max(round(step * scale**0.75), 1), 255) for step in (TUNE["foot"], TUNE["cfoot"]))
    planes = 1 if picture.colour.ndim == 2 else 3
    return Header(
        picture.width, picture.height, planes, round(scale * UNIT_SCALE), luma_step, chroma_step, TUNE["deblock"], 0
    )


def _weights(settings: Settings, scale: float) -> Weights:
    values = {name: float(TUNE[name]) for name in Weights._fields[2:]}
    values["bit"] *= scale**2
    values["unseen"] *= scale
    return Weights(CANDIDATES[settings.effort] if settings.match else 0, settings.metric != "none", **values)


def _code_alpha(alpha: np.ndarray, budget: int | None) -> tuple[bytes, np.ndarray]:
    """The section, and the alpha that it gives back. It is exact unless that takes too much of a budget."""
    for opaque in ALPHA_LEVELS:
        levels = ((np.arange(256) * opaque + 127) // 255).astype(np.uint8)[alpha]
        section = write_alpha(levels, opaque)
        if budget is None or len(section) <= MOST_ALPHA_SHARE * budget:
            break
    return section, alpha_from_levels(levels, opaque)
