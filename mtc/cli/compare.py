"""Measure the three profiles against JPEG, WebP and AVIF at equal rates.

Prints a table, and writes into FOLDER: report.html, which needs no other file,
results.csv, curves.png, and a side-by-side sheet for each picture and rate.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from mtc.cli import FAILED, options
from mtc.cli.console import progress_bar, say, show, show_notes
from mtc.cli.scores import add_range
from mtc.files import check_outputs, explain, write_bytes
from mtc.settings import Settings
from mtc_bitstream.errors import MTCError

EXAMPLES = """\
  mtc compare photo.jpg
  mtc compare photos/ --rates 0.2,0.4 -o report
"""
DEFAULT_RATES = (0.2, 0.3, 0.5, 0.8)
FULL_DEPTH_NOTE = "the codecs were given 8 bits, and are scored against the full depth"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", metavar="IN", help="pictures, or folders of them")
    options.add_rates(parser, DEFAULT_RATES)
    parser.add_argument(
        "-o", "--output", type=Path, default="comparison", metavar="FOLDER", help="(default: %(default)s)"
    )
    add_range(parser)
    options.accept_force(parser)
    options.add_run_options(parser)
    options.add_search_options(parser)


def run(args: argparse.Namespace) -> int:
    from mtc.batch.inputs import gather
    from mtc.compare import drawings, tables
    from mtc.compare.report import Report
    from mtc.compare.trials import Row, mean_rows, run_trials
    from mtc.pictures import write_picture
    from mtc.pictures.picture import Picture
    from mtc.scoring.samples import read_samples

    settings = Settings(metric=args.metric, match=args.match, effort=args.effort, threads=args.threads)
    own_metric = args.metric if args.match else "none"
    rates, folder = options.rates_of(args), args.output
    inputs, problems = gather(args.inputs, avoid=folder)
    for problem in problems:
        say(problem)
    csv_path, curves_path, page_path = (folder / name for name in ("results.csv", "curves.png", "report.html"))
    sheets = {(item, rate): folder / f"{item.stem}-{rate}.png" for item in inputs for rate in rates}

    rows: list[Row] = []
    report = Report(rates, own_metric)
    with progress_bar("comparing", quiet=args.quiet) as progress:
        for index, item in enumerate(inputs):
            try:
                samples = read_samples(item.path, data_range=args.range, max_pixels=args.max_pixels)
            except (MTCError, OSError) as error:
                problems.append(explain(error))
                say(problems[-1])
                continue
            if not rows:  # only now, so that bad input leaves no empty folder behind
                folder.mkdir(parents=True, exist_ok=True)
                check_outputs([each.path for each in inputs], [csv_path, curves_path, page_path, *sheets.values()])
            pixels, (original, notes) = samples.shown, samples.comparable()
            show_notes(item.path, notes + (FULL_DEPTH_NOTE,) * (original is not pixels), quiet=args.quiet)
            report.add_picture(item.name, pixels)
            for step, trials in enumerate(run_trials(item.name, pixels, rates, settings, original)):
                write_picture(sheets[item, rates[step]], Picture(drawings.sheet(pixels, trials)))
                report.add_trials(trials)
                rows += [trial.row for trial in trials]
                progress((index + (step + 1) / len(rates)) / len(inputs))
    if not rows:
        return FAILED

    names = {row.picture for row in rows}
    summary = mean_rows(rows) if len(names) > 1 else rows
    curves = drawings.curves_png(summary, own_metric)
    write_bytes(csv_path, tables.csv_bytes(rows, own_metric))
    write_bytes(curves_path, curves)
    write_bytes(page_path, report.page(summary, curves))
    if not args.quiet:
        title = f"Mean of {len(names)} pictures" if len(names) > 1 else rows[0].picture
        lines = [title, *tables.text_lines(summary, own_metric), "", *tables.footnotes(own_metric)]
        for line in (*lines, f"Open {page_path} to see the pictures."):
            show(line)
    return FAILED if problems else 0
