"""The rate-quality curves, and the side-by-side sheets."""

from __future__ import annotations

import io
import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from mtc.compare.tables import footnotes, metric_label
from mtc.compare.trials import CODECS, METRICS, OURS, Row, Trial

# Okabe and Ito's colours, with markers, so that the curves differ without colour vision too.
COLOURS = ("#777777", "#009e73", "#0072b2", "#e69f00", "#cc79a7", "#d55e00")
STYLES = dict(zip(CODECS, zip(COLOURS, "sv^DPo", strict=True), strict=True))
PANEL_SIDE = 512  # pixels; a sheet shows this much of the centre, unscaled
PANEL_COLUMNS = 4
CAPTION_HEIGHT, CAPTION_WIDTH, CAPTION_FONT, GAP = 26, 240, 15, 6  # pixels


def curves_png(rows: Sequence[Row], own_metric: str) -> bytes:
    """One chart for each metric, from rows that hold each codec once at each rate."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    for axes, (name, metric) in zip(figure.subplots(2, 2).flat, METRICS.items(), strict=True):
        drawn = [row for row in rows if math.isfinite(row.scores[name])]
        for label, (colour, marker) in STYLES.items():
            points = np.reshape([(row.bpp, row.scores[name]) for row in drawn if row.codec == label], (-1, 2))
            axes.plot(*points.T, "-" if label in OURS else "--", color=colour, marker=marker, label=label)
        if not metric.higher_is_better and drawn and min(row.scores[name] for row in drawn) > 0:
            axes.set_yscale("log")
        direction = "higher" if metric.higher_is_better else "lower"
        axes.set(title=f"{metric_label(name, own_metric)}, {direction} is better", xlabel="bits per pixel")
        axes.grid(alpha=0.3)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(CODECS), frameon=False)
    if own_metric in METRICS:
        figure.supxlabel(footnotes(own_metric)[-1], fontsize="small")
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120)
    return file.getvalue()


def centre(pixels: np.ndarray, side: int) -> np.ndarray:
    top, left = (max(length - side, 0) // 2 for length in pixels.shape[:2])
    return pixels[top : top + side, left : left + side]


def sheet(original: np.ndarray, trials: Sequence[Trial]) -> np.ndarray:
    """The centre of the original and of each codec's picture, with captions."""
    panels = [("Original", original)]
    panels += [(f"{row.codec}, {row.bpp:.3f} bpp", pixels) for row, _, pixels in trials if pixels is not None]
    height, width = centre(original, PANEL_SIDE).shape[:2]
    across, down = max(width, CAPTION_WIDTH) + GAP, height + CAPTION_HEIGHT
    size = (across * min(len(panels), PANEL_COLUMNS) - GAP, down * math.ceil(len(panels) / PANEL_COLUMNS))
    page = Image.new("RGB", size, "white")
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(CAPTION_FONT)
    for index, (caption, pixels) in enumerate(panels):
        left, top = index % PANEL_COLUMNS * across, index // PANEL_COLUMNS * down
        pen.text((left + GAP, top + GAP), caption, "black", font)
        page.paste(Image.fromarray(centre(pixels, PANEL_SIDE)), (left, top + CAPTION_HEIGHT))
    return np.array(page)
