"""The figures as cells, as text for a terminal, and as CSV."""

from __future__ import annotations

import math
from collections.abc import Sequence

from mtc.compare.trials import METRICS, PATCH_SIDE, Row
from mtc.files.spreadsheets import as_text, format_csv

BIAS_MARK = "*"
TEXT_COLUMNS = ("codec", "note")


def metric_label(name: str, own_metric: str) -> str:
    return METRICS[name].label + (BIAS_MARK if name == own_metric else "")


def footnotes(own_metric: str) -> list[str]:
    """`own_metric` is the one that the encoder used, or "none"."""
    lower = " and ".join(metric.label for metric in METRICS.values() if not metric.higher_is_better)
    notes = [
        f"Higher is better, except for {lower}. Texture metrics are means over patches of about {PATCH_SIDE} pixels.",
        "JPEG, WebP and AVIF get their smallest file that is at least as large as the rate allows MTC.",
    ]
    if own_metric in METRICS:
        notes.append(f"{BIAS_MARK} The encoder chose its matches by this metric, so it is not an independent judge.")
    return notes


def cells(rows: Sequence[Row], own_metric: str) -> list[list[str]]:
    """A heading, then a line of cells for each row."""
    table = [
        ["rate", "codec", "bytes", "bpp", *(metric_label(name, own_metric) for name in METRICS), "matched", "note"]
    ]
    for row in rows:
        scores = [_figure(row.scores[name], metric.layout) for name, metric in METRICS.items()]
        sizes = [_figure(row.size, ".0f"), _figure(row.bpp, ".3f")]
        table.append([f"{row.rate:g}", row.codec, *sizes, *scores, _figure(row.matched_share, ".0%"), row.note])
    return table


def text_lines(rows: Sequence[Row], own_metric: str) -> list[str]:
    table = cells(rows, own_metric)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    layouts = [f"{'<' if name in TEXT_COLUMNS else '>'}{width}" for name, width in zip(table[0], widths, strict=True)]
    return ["  ".join(map(format, line, layouts)).rstrip() for line in table]


def csv_bytes(rows: Sequence[Row], own_metric: str) -> bytes:
    lines = [["picture", "rate", "codec", "bytes", "bpp", *METRICS, "matched_share", "encoder_metric", "note"]]
    for row in rows:
        figures = [_figure(value, ".9g", "") for value in (row.size, row.bpp, *row.scores.values(), row.matched_share)]
        lines.append([as_text(row.picture), str(row.rate), row.codec, *figures, own_metric, row.note])
    return format_csv(lines)


def _figure(value: float, layout: str, missing: str = "-") -> str:
    return missing if math.isnan(value) else format(value, layout)
