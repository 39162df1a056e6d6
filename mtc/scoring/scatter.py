"""The plot of ratings against each metric's scores."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mtc.scoring.agreement import Figures, fit
from mtc.scoring.logistic import finite

COLUMNS = 3
PANEL, DPI = (4.2, 3.4), 120  # inches, and pixels to each
LOGARITHMIC_FROM = 1000  # the largest score over the smallest
CURVE_POINTS = 300


def scatter_plot(scores: Mapping[str, np.ndarray], ratings: np.ndarray, figures: Mapping[str, Figures]) -> np.ndarray:
    """RGB pixels: a panel for each metric, with its logistic curve."""
    across, down = min(len(scores), COLUMNS), math.ceil(len(scores) / COLUMNS)
    figure = Figure(figsize=(PANEL[0] * across, PANEL[1] * down), dpi=DPI, layout="constrained")
    for place, (name, values) in enumerate(scores.items(), 1):
        axes, values = figure.add_subplot(down, across, place), finite(values)
        axes.scatter(values, ratings, s=16, alpha=0.6, linewidths=0)
        logarithmic = 0 < LOGARITHMIC_FROM * values.min() < values.max()
        if curve := fit(values, ratings):
            line = (np.geomspace if logarithmic else np.linspace)(values.min(), values.max(), CURVE_POINTS)
            axes.plot(line, curve(line), color="black", linewidth=1)
        known = ((statistic, figures[name][statistic]) for statistic in ("spearman", "pearson"))
        axes.set_title(", ".join(f"{label.title()} {value:.3f}" for label, value in known if value is not None))
        axes.set_xlabel(name, parse_math=False)
        axes.set(ylabel="rating", xscale="log" if logarithmic else "linear")
        axes.grid(alpha=0.3)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.array(canvas.buffer_rgba())[..., :3].copy()
