"""The curves of each judge's score against bits per pixel."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mtc.compare.figures import Row
from mtc.compare.judges import Judge
from mtc.compare.plan import Plan
from mtc.compare.tables import BIAS_NOTE, is_biased, label_of

# Each with metadata that leaves out the date.
FORMATS: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
# Okabe and Ito's colours, with markers, so that the curves differ without colour vision too.
COLOURS = ("#777777", "#009e73", "#0072b2", "#e69f00", "#cc79a7", "#d55e00", "#56b4e9", "#000000")
MARKERS = "sv^DPoX<>*h"
PANEL, LEAST_WIDTH, LEGEND_HEIGHT = (5.0, 3.5), 6.5, 0.6  # inches; the legend needs that width
PHONE_PANEL, LEGEND_ROW = (3.8, 3.0), 0.22  # inches: about a phone's width, so that the text keeps its size there
PHONE_LABEL = 18  # letters; with no longer label, a phone's legend has two columns
MOST_COLUMNS, DPI = 3, 120


def curves(rows: Sequence[Row], plan: Plan) -> dict[str, bytes]:
    """One figure of every judge, in each of `FORMATS`. The rows hold each codec once at each level."""
    down = math.ceil(len(plan.judges) / MOST_COLUMNS)
    columns = math.ceil(len(plan.judges) / down)
    size = max(PANEL[0] * columns, LEAST_WIDTH), PANEL[1] * down + LEGEND_HEIGHT
    figure = Figure(figsize=size, layout="constrained")
    for place, judge in enumerate(plan.judges, 1):
        _draw(figure.add_subplot(down, columns, place), rows, judge, plan)
    _add_legend(figure, plan, "outside upper center", 2 * columns)
    if any(is_biased(judge, plan) for judge in plan.judges):
        figure.supxlabel(BIAS_NOTE, fontsize="small")
    return {kind: _saved(figure, kind) for kind in FORMATS}


def small_chart(rows: Sequence[Row], judge: Judge, plan: Plan) -> bytes:
    """One judge's curves, as SVG."""
    columns = 2 if max(len(coder.label) for coder in plan.coders) <= PHONE_LABEL else 1
    height = PHONE_PANEL[1] + LEGEND_ROW * math.ceil(len(plan.coders) / columns)
    figure = Figure(figsize=(PHONE_PANEL[0], height), layout="constrained")
    _draw(figure.add_subplot(), rows, judge, plan)
    _add_legend(figure, plan, "outside lower center", columns)
    return _saved(figure, "svg")


def _draw(axes: Axes, rows: Sequence[Row], judge: Judge, plan: Plan) -> None:
    drawn = [row for row in rows if math.isfinite(row.scores[judge.name])]
    for coder, colour, marker in zip(plan.coders, cycle(COLOURS), cycle(MARKERS)):
        points = sorted((row.bpp, row.scores[judge.name]) for row in drawn if row.codec == coder.label)
        line = "-" if coder.ours or coder.is_users else "--"
        axes.plot(*np.reshape(points, (-1, 2)).T, line, color=colour, marker=marker, markersize=5)
    if judge.geometric and drawn and min(row.scores[judge.name] for row in drawn) > 0:
        axes.set_yscale("log")
    direction = "higher" if judge.higher_is_better else "lower"
    axes.set_title(f"{label_of(judge, plan, unit=True)}, {direction} is better", parse_math=False, fontsize=11)
    axes.set_xlabel("bits per pixel")
    axes.grid(alpha=0.3)


def _add_legend(figure: Figure, plan: Plan, place: Any, columns: int) -> None:
    labels = [coder.label for coder in plan.coders]
    legend = figure.legend(figure.axes[0].lines, labels, loc=place, ncols=columns, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    with rc_context({"svg.hashsalt": __name__}):  # or the names within an SVG would be random
        figure.savefig(file, format=kind, dpi=DPI, metadata=FORMATS[kind])
    return file.getvalue()
