"""A whole comparison, from its plan to the files of its folder."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from mtc.batch.workers import Workers
from mtc.compare import records
from mtc.compare.figures import Figures, Row
from mtc.compare.plan import Level, Plan
from mtc.compare.schedule import Study, run_studies
from mtc.compare.sources import Reader, Source
from mtc.compare.store import Store
from mtc.files import check_outputs, write_bytes
from mtc.pictures import write_picture
from mtc.pictures.picture import Picture
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool

PAGE = "report.html"


class Folder:
    """The output folder, which must exist."""

    def __init__(self, path: Path, plan: Plan, sources: Sequence[Source]) -> None:
        from mtc.compare.charts import FORMATS
        from mtc.compare.report import Report

        self.path, self._plan, self._report = path, plan, Report(plan)
        names = [PAGE, records.RESULTS, *records.BD_RATE_FILES, *(records.RATIO_FILES if plan.against else ())]
        outputs = [path / name for name in (*names, *(f"curves.{kind}" for kind in FORMATS))]
        outputs += [self._sheet(source.stem, level) for source in sources for level in plan.levels]
        check_outputs([source.path for source in sources if source.path], outputs)

    def _sheet(self, stem: str, level: Level) -> Path:
        return self.path / f"{stem}-{level if level.is_quality else level.value}.png"

    def add(self, study: Study, rows: Sequence[Row], threads: int) -> None:
        from mtc.compare.drawings import sheet
        from mtc.compare.report import View

        original = study.original
        self._report.add_picture(original.name, original.pixels)
        for level in self._plan.levels:
            views = []
            for coder, row in zip(self._plan.coders, (row for row in rows if row.level == level), strict=True):
                coded = study.trials[coder.label, level].coded
                pixels = None if math.isnan(coded.size) else coder.shown(coded, original.pixels, threads)
                views.append(View(row, pixels, coded.data, coder.media_type))
            panels = [(f"{row.codec}, {row.bpp:.3f} bpp", pixels) for row, pixels, *_ in views if pixels is not None]
            write_picture(self._sheet(original.stem, level), Picture(sheet([("Original", original.pixels), *panels])))
            self._report.add_views(views)

    def finish(self, figures: Figures) -> None:
        from mtc.compare.charts import curves

        for name, data in records.csv_files(figures).items():
            write_bytes(self.path / name, data)
        for kind, data in curves(figures.summary, self._plan).items():
            write_bytes(self.path / f"curves.{kind}", data)
        write_bytes(self.path / PAGE, self._report.page(figures))


def run(
    plan: Plan,
    sources: Sequence[Source],
    reader: Reader,
    output: Path | None,
    workers: Workers,
    pool: ThreadPool,
    progress: Progress,
    *,
    afresh: bool = False,
) -> Figures:
    """`pool` decodes for the report. If no picture can be read, nothing is written."""
    folder = None if output is None else Folder(output, plan, sources)
    figures, store = Figures(plan), Store(output, plan.judges, afresh=afresh)
    originals = reader.read(sources, plan.levels)
    for study in run_studies(originals, plan, store, workers, lambda done: progress(done / len(sources))):
        rows = figures.add(study)
        if folder:
            folder.add(study, rows, pool.threads)
    if folder and figures.rows:
        folder.finish(figures)
    return figures
