"""The figures as records, for Python and for the CSV files."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from mtc.compare.figures import Figures, MeanBdRate, MeanRatio, PictureBdRate, PictureRatio
from mtc.files.spreadsheets import as_text, format_csv

Record = dict[str, Any]

# Programs may read results.csv by position, so other judges' columns come after all of the first release's.
EARLY_JUDGES = ("psnr", "ssim", "stsim2", "lri+b")
RESULTS = "results.csv"
BD_RATE_FILES, RATIO_FILES = ("bd-rates.csv", "bd-rates-by-picture.csv"), ("ratios.csv", "ratios-by-picture.csv")


def results(figures: Figures) -> list[Record]:
    plan, records = figures.plan, []
    metrics = {coder.label: coder.metric or plan.metric for coder in plan.coders}
    for row in figures.rows:
        record = {"picture": row.picture, "rate": row.rate, "codec": row.codec, "bytes": row.size, "bpp": row.bpp}
        record |= {name: score for name, score in row.scores.items() if name in EARLY_JUDGES}
        record |= {"matched_share": row.matched_share, "encoder_metric": metrics[row.codec], "note": row.note}
        record |= row.scores
        if any(level.is_quality for level in plan.levels):
            record["avif_quality"] = row.level.value if row.level.is_quality else None
        records.append(_without_nan(record))
    return records


def records_of(rows: Iterable[Any]) -> list[Record]:
    """From named tuples."""
    return [_without_nan(row._asdict()) for row in rows]


def _without_nan(record: Record) -> Record:
    return {name: None if isinstance(value, float) and math.isnan(value) else value for name, value in record.items()}


def csv_files(figures: Figures) -> dict[str, bytes]:
    found = results(figures)
    tables: list[tuple[Any, Sequence[Any]]] = [
        (MeanBdRate, figures.bd_rates),
        (PictureBdRate, figures.picture_bd_rates),
    ]
    if figures.plan.against:
        tables += [(MeanRatio, figures.ratios), (PictureRatio, figures.picture_ratios)]
    named = zip(BD_RATE_FILES + RATIO_FILES, tables, strict=False)
    return {RESULTS: _csv(list(found[0]), found)} | {
        name: _csv(kind._fields, records_of(rows)) for name, (kind, rows) in named
    }


def _csv(columns: Sequence[str], records: list[Record]) -> bytes:
    return format_csv([list(map(as_text, columns)), *([_cell(*item) for item in record.items()] for record in records)])


def _cell(column: str, value: object) -> str:
    if value is None or isinstance(value, str):
        return as_text(value or "")
    return str(value) if column == "rate" else format(value, ".9g")
