"""The study's figures as CSV, and their summary as Markdown."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from mtc.compare.curves import bd_rate
from mtc.files.spreadsheets import as_text, format_csv
from tools.experiments.hevc_study.runs import BLOCK_SIDES, X265, Run, distinct, mean_depth_shares, select

BASELINE = "ssd"
USUAL_QPS = (22, 27, 32, 37)  # those at which BD-rates are commonly given


def csv_bytes(runs: list[Run]) -> bytes:
    rows = [[*Run._fields[:-1], *(f"share_{side}x{side}" for side in BLOCK_SIDES)]]
    for picture, encoder, *figures, shares in runs:
        rows.append([as_text(picture), encoder, *("" if math.isnan(x) else f"{x:.9g}" for x in (*figures, *shares))])
    return format_csv(rows)


def gabor_ratio(runs: list[Run], tested: Run) -> float:
    """A run's Gabor distance over the baseline's at the same size. NaN beyond the sizes that the baseline reached."""
    curve = sorted((each.size, each.gabor) for each in select(runs, picture=tested.picture, encoder=BASELINE))
    if not all(gabor > 0 for _, gabor in curve):
        return math.nan
    log_sizes, log_distances = np.log(curve).T
    return tested.gabor / math.exp(np.interp(math.log(tested.size), log_sizes, log_distances, math.nan, math.nan))


def _table(title: str, heading: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    heading = list(heading)
    lines = ("| " + " | ".join(map(str, row)) + " |" for row in (heading, ["---"] * len(heading), *rows))
    return "\n".join([f"### {title}", "", *lines, ""])


def _known(values: Iterable[float]) -> np.ndarray:
    return np.array([value for value in values if math.isfinite(value)])


def _mean(values: Iterable[float], layout: str) -> str:
    known = _known(values)
    return format(known.mean(), layout) if known.size else "-"


def _bd_rates(runs: list[Run], reference: str, tested: str) -> str:
    rates = _known(
        bd_rate(*([(r.size, r.psnr) for r in select(runs, picture=name, encoder=e)] for e in (reference, tested))).share
        for name in distinct(runs, "picture")
    )
    return f"{rates.mean():+.1%} ({rates.min():+.1%} to {rates.max():+.1%})" if rates.size else "-"


def summary(runs: list[Run]) -> str:
    """Every table is over all the pictures."""
    qps = distinct(runs, "qp")
    ours = [name for name in distinct(runs, "encoder") if name != X265]
    textural = [name for name in ours if name != BASELINE]

    def by_qp(title: str, encoders: list[str], cell: Callable[[list[Run]], str]) -> str:
        rows = ([name, *(cell(select(runs, encoder=name, qp=qp)) for qp in qps)] for name in encoders)
        return _table(title, ["QP", *map(str, qps)], rows) if encoders else ""

    def means(title: str, field: str, layout: str, encoders: list[str]) -> str:
        return by_qp(title, encoders, lambda chosen: _mean((getattr(each, field) for each in chosen), layout))

    def against_baseline(chosen: list[Run]) -> str:
        ratios = _known(gabor_ratio(runs, each) for each in chosen)
        return f"{np.median(ratios):.2f} ({np.sum(ratios < 1)}/{ratios.size})" if ratios.size else "-"

    usual = [each for each in runs if each.qp in USUAL_QPS]
    pairs = [(X265, BASELINE), *((BASELINE, name) for name in textural)]
    rates = ([f"{b} against {a}", _bd_rates(usual, a, b), _bd_rates(runs, a, b)] for a, b in pairs)
    depths = ([name, qp, *(f"{x:.0%}" for x in mean_depth_shares(runs, name, qp))] for name in ours for qp in qps)
    tables = [
        _table("BD-rate by PSNR: mean (range)", ["Encoders", "QP 22 to 37", "Every QP"], rates),
        means("Bytes", "size", ".0f", [X265, *ours]),
        means("PSNR, dB", "psnr", ".2f", [X265, *ours]),
        means("Gabor distance", "gabor", ".2f", [X265, *ours]),
        by_qp("Gabor distance over ssd's at equal size: median (pictures better/compared)", textural, against_baseline),
        means("Area predicted by DC or planar", "flat_share", ".0%", ours),
        means("Angle between the mode and the picture's lines, degrees", "direction_error", ".1f", ours),
        means("Seconds on one thread", "seconds", ".2f", [X265, *ours]),
        _table("Area by size of prediction block", ["Metric", "QP", *(f"{n}x{n}" for n in BLOCK_SIDES)], depths),
    ]
    return "\n".join(filter(None, tables))
