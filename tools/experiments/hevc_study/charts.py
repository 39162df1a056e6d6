"""The paper's figures: decoded pictures side by side (2 to 4), split depths (5) and rate-distortion curves (6)."""

import io
import math
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator
from matplotlib.transforms import IdentityTransform

from mtc.compare.drawings import PANEL_SIDE, centre
from tools.experiments.hevc_study.runs import BLOCK_SIDES, X265, Run, distinct, mean_depth_shares, select

DPI = 100
CURVE_COLUMNS = 4
SHEET_COLUMNS = 3
CAPTION_HEIGHT, CAPTION_WIDTH, GAP = 28, 330, 6  # pixels
STYLES: dict[str, dict[str, Any]] = {
    X265: {"color": "#777777", "marker": "x", "linestyle": ":"},
    "ssd": {"color": "#000000", "marker": "o"},
    "stsim": {"color": "#d55e00", "marker": "s"},
    "lri": {"color": "#0072b2", "marker": "^"},
    "hybrid": {"color": "#009e73", "marker": "D", "linestyle": "--"},
}


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=DPI)
    return file.getvalue()


def depth_histograms(runs: list[Run]) -> bytes:
    """For each metric, the share of the area at each depth, a bar for each QP."""
    metrics, qps = [name for name in distinct(runs, "encoder") if name != X265], distinct(runs, "qp")
    figure = Figure(figsize=(4 * len(metrics) + 1, 3.6), layout="constrained")
    depths, width = np.arange(len(BLOCK_SIDES)), 0.8 / len(qps)
    for axes, metric in zip(figure.subplots(1, len(metrics), sharey=True, squeeze=False).flat, metrics, strict=True):
        for index, qp in enumerate(qps):
            places, shade = depths + (index - (len(qps) - 1) / 2) * width, colormaps["viridis"](index / len(qps))
            axes.bar(places, 100 * mean_depth_shares(runs, metric, qp), width, color=shade, label=f"QP {qp}")
        axes.set_xticks(depths, [f"{depth}\n{side}x{side}" for depth, side in enumerate(BLOCK_SIDES)])
        axes.set(title=metric, xlabel="split depth")
    figure.supylabel("% of the area", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return _png(figure)


def curves(runs: list[Run], field: str, label: str, scale: str) -> bytes:
    """A chart for each picture, of one field against the stream's size."""
    pictures, encoders = distinct(runs, "picture"), distinct(runs, "encoder")
    columns = min(len(pictures), CURVE_COLUMNS)
    rows = math.ceil(len(pictures) / columns)
    figure = Figure(figsize=(max(3.6 * columns, 6), 2.9 * rows + 0.8), layout="constrained")
    for place, picture in enumerate(pictures, 1):
        axes = figure.add_subplot(rows, columns, place)
        axes.set(xscale="log", yscale=scale)
        for encoder in encoders:
            points = [(each.size, getattr(each, field)) for each in select(runs, picture=picture, encoder=encoder)]
            drawn = np.reshape([point for point in points if 0 < point[1] < math.inf], (-1, 2))
            axes.plot(*drawn.T, **STYLES[encoder], markersize=3.5, linewidth=1, label=encoder)
        axes.set_title(picture, parse_math=False)
        axes.grid(alpha=0.3)
        axes.minorticks_off()
        axes.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter=EngFormatter(sep=""))
        if scale == "log":
            axes.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
    figure.supxlabel("bytes")
    figure.supylabel(label)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(encoders), frameon=False)
    return _png(figure)


def side_by_side(original: np.ndarray, decoded: list[tuple[Run, np.ndarray]]) -> bytes:
    """The centre of the original and of each decoded picture, unscaled."""
    panels = [("original", original)]
    panels += [(f"{r.encoder}: {r.size} bytes, {r.psnr:.1f} dB, Gabor {r.gabor:.1f}", grey) for r, grey in decoded]
    height, width = centre(original, PANEL_SIDE).shape
    across, down = max(width, CAPTION_WIDTH) + GAP, height + CAPTION_HEIGHT
    rows = math.ceil(len(panels) / SHEET_COLUMNS)
    figure = Figure(figsize=(SHEET_COLUMNS * across / DPI, rows * down / DPI), dpi=DPI)
    for index, (caption, grey) in enumerate(panels):
        left, bottom = index % SHEET_COLUMNS * across, (rows - 1 - index // SHEET_COLUMNS) * down
        figure.figimage(centre(grey, PANEL_SIDE), left, bottom, cmap="gray", vmin=0, vmax=255)
        figure.text(left + GAP, bottom + height + GAP, caption, transform=IdentityTransform())
    return _png(figure)
