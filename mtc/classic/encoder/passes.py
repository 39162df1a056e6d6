"""One pass of the classic encoder over a picture, at a given fineness."""

import math
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mtc.classic.decoder.feet import quantise_feet
from mtc.classic.decoder.reconstruct import blank_canvas
from mtc.classic.encoder import own_metric
from mtc.classic.encoder.analysis import analyse, subtract_feet
from mtc.classic.encoder.blocks import code_segment
from mtc.classic.encoder.prices import prices_at
from mtc.classic.encoder.search import SearchArea, blank_deviations, blank_scratch
from mtc.classic.encoder.window import SEGMENT
from mtc.encoding import likeness
from mtc.encoding.text import find_text
from mtc.settings import Settings
from mtc_bitstream import container
from mtc_bitstream.classic import blank_decisions, matched_cells, write_decisions
from mtc_bitstream.geometry import BLOCK, count
from mtc_jit.integers import clamp
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

LUMA_FOOT_STEP, CHROMA_FOOT_STEP, FOOT_STEP_POWER = 9.0, 4.5, 0.75  # in levels at the unit scale, and their growth
DEBLOCK = 1


class Pass(NamedTuple):
    data: bytes
    fineness: float
    header: container.Header
    feet: np.ndarray
    residual: np.ndarray


class Passes:
    """The picture is analysed once for all. Each pass but a quick one reports to the next of `progresses`."""

    def __init__(
        self,
        colour: np.ndarray,
        sections: dict[bytes, bytes],
        settings: Settings,
        pool: ThreadPool,
        progresses: Iterator[Progress],
    ) -> None:
        self._shape, self._sections, self._settings = colour.shape, sections, settings
        self._pool, self._progresses = pool, progresses
        self._planes, self._means = analyse(colour, pool)
        self._text = find_text(self._planes, pool) if settings.match else np.zeros((0, 0), np.uint8)

    def at(self, fineness: float, discount: float = 0, *, quick: bool = False, match: bool = True) -> Pass:
        """`discount` is -ln of a factor on a bit's price. A quick pass matches nothing, and tells only the size."""
        header = _header(self._shape, math.exp(-fineness))
        decisions, canvas = blank_decisions(header), blank_canvas(header)
        feet = quantise_feet(self._means, header, decisions.feet)
        target, wanted = subtract_feet(self._planes, feet, self._pool)
        area = SearchArea(target, canvas.residual, wanted, blank_deviations(*wanted.shape), self._text)
        prices = prices_at(math.exp(-fineness), self._settings)
        prices = prices._replace(
            bit=prices.bit * math.exp(-discount), quick=quick, candidates=prices.candidates if match else 0
        )
        plan, job = likeness.plan_for(self._settings.metric), (area, canvas, decisions, prices)
        per_thread, function = threading.local(), self._settings.own_metric

        def code(row: int, segment: int) -> None:
            if not hasattr(per_thread, "scratch"):
                per_thread.scratch = blank_scratch(plan, prices.candidates)
                per_thread.callback = function and own_metric.attach(function, self._planes[0], per_thread.scratch)
            code_segment(plan, job, per_thread.scratch, row, segment)
            if per_thread.callback:
                per_thread.callback.check()

        pool = ThreadPool(1) if function else self._pool  # a user's function need not be safe with threads
        progress = unwatched if quick else next(self._progresses)
        pool.wavefront(code, count(header.height, BLOCK), count(header.width, SEGMENT), progress=progress)
        header = header._replace(matched_cells=matched_cells(decisions))
        data = container.ClassicFile(header, write_decisions(decisions), self._sections).to_bytes()
        return Pass(data, fineness, header, feet, canvas.residual)


def _header(shape: tuple[int, ...], scale: float) -> container.Header:
    luma_step, chroma_step = (
        clamp(round(container.UNIT_FOOT_STEP * step * scale**FOOT_STEP_POWER), *container.FOOT_STEPS)
        for step in (LUMA_FOOT_STEP, CHROMA_FOOT_STEP)
    )
    planes = 1 if len(shape) == 2 else 3
    return container.Header(
        shape[1], shape[0], planes, round(scale * container.UNIT_SCALE), luma_step, chroma_step, DEBLOCK, 0
    )
