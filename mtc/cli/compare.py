"""Measure codecs against each other at equal rates, and at equal scores.

Prints the BD-rates and a table, and writes into FOLDER: report.html, which needs no
other file, results.csv, bd-rates.csv, the curves as PNG, SVG and PDF, and a
side-by-side sheet for each picture and rate. A second run measures only what is new.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from mtc.cli import FAILED, options, trials
from mtc.cli.console import progress_bar, say, show
from mtc.cli.scores import add_range

EXAMPLES = """\
  mtc compare photo.jpg
  mtc compare photos/ --rates 0.2,0.4 -o report
  mtc compare textures/ --codecs hevc,hevc:stsim,hevc:lri --judges psnr,gabor
  mtc compare photos/ --codecs plain --against avif,avif-tuned --avif-qualities 50,70
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from mtc.compare.plan import DEFAULT_CODECS, DEFAULT_JUDGES, DEFAULT_RATES
    from mtc.compare.weights import DOWNLOAD

    trials.add_arguments(parser, DEFAULT_CODECS, DEFAULT_RATES)
    judges = "any of mtc metric --list, false-texture, and with the judge extra dists and lpips"
    trials.add_names(parser, "--judges", DEFAULT_JUDGES, judges)
    parser.add_argument(
        "--anchor", metavar="CODEC", help="of the BD-rates (default: jpeg, or without it the first codec)"
    )
    trials.add_names(parser, "--against", (), "codecs whose bytes at an equal score are found, for ratios.csv")
    parser.add_argument("--weights", metavar="FOLDER", help=f"for dists and lpips; fill it with: {DOWNLOAD}")
    parser.add_argument(
        "-o", "--output", type=Path, default="comparison", metavar="FOLDER", help="(default: %(default)s)"
    )
    add_range(parser)
    for abbreviation in ("--r", "--ra"):
        options.keep_abbreviation(parser, abbreviation, dest="rates", type=options.rate_list, nargs="+")
    parser.add_argument("--force", action="store_true", help="measure again what an earlier run finished")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="do the work on this Dask cluster")


def run(args: argparse.Namespace) -> int:
    from mtc.batch.turns import turn_in
    from mtc.batch.workers import cluster_workers, local_workers
    from mtc.compare import tables
    from mtc.compare.judges import judges_for
    from mtc.compare.plan import plan_for
    from mtc.compare.run import PAGE, run
    from mtc_jit.threads import ThreadPool

    judges = judges_for(trials.names(args.judges), args.weights, higher_is_alike=False)
    codecs, against = trials.names(args.codecs), trials.names(args.against)
    plan = plan_for(codecs, judges, trials.levels_of(args), args.anchor, against, trials.settings_of(args))
    reader, problems = trials.reader_for(args, args.range)
    sources = reader.find(args.inputs, args.output)
    jobs = len(sources) * max(len(plan.coders), len(plan.against))
    with (
        turn_in(args.output, say),
        cluster_workers(args.scheduler, say) if args.scheduler else local_workers(args.threads, jobs) as workers,
        progress_bar("comparing", quiet=args.quiet) as progress,
    ):
        pool = ThreadPool.create(args.threads)
        figures = run(plan, sources, reader, args.output, workers, pool, progress, afresh=args.force)
    if figures.rows and not args.quiet:
        title = tables.subject(figures)
        scores = tables.score_table(title.capitalize() if figures.pictures > 1 else title, figures.summary, plan)
        shown = filter(None, (scores, tables.bd_rate_table(figures), tables.ratio_table(figures)))
        closing = [tables.verdict(figures), f"Open {args.output / PAGE} to see the pictures."]
        for lines in (*(table.as_text() for table in shown), tables.footnotes(plan)):
            for line in (*lines, ""):
                show(line)
        for line in closing:
            show(line)
    return FAILED if problems or not figures.rows else 0
