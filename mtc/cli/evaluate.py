"""Measure how well metrics agree with people. Paths in the CSV file are relative to it.

With the columns reference,a,b,votes_a,votes_b: the share of all votes that went to the
picture that the metric prefers, and the most that any metric could reach.
With reference,picture,rating: Spearman's and Kendall's correlations, and Pearson's
after a logistic fit.
"""

from __future__ import annotations

import argparse
import json
import sys
from typing import Any

from mtc.cli import scores
from mtc.cli.console import progress_bar, show
from mtc.files import is_stream

EXAMPLES = """\
  mtc evaluate votes.csv --metric psnr stsim2 lri+b
  mtc evaluate ratings.csv --metric ssim pc --plot scatter.png --json
"""
STATISTICS = ("agreement", "spearman", "kendall", "pearson")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.csv", help="the votes or ratings")
    parser.add_argument(
        "--metric",
        type=scores.metric_name,
        nargs="+",
        action="extend",
        metavar="NAME",
        help=f"any of mtc metric --list (default: {' '.join(scores.DEFAULT_METRICS)})",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, in which an undefined figure is null")
    parser.add_argument("--plot", metavar="PNG", help="draw the ratings against each metric's scores")
    scores.add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    from mtc.scoring.evaluation import check_plot, report, score_all
    from mtc.scoring.judgements import read_judgements
    from mtc_metrics import METRICS

    names = args.metric or scores.DEFAULT_METRICS
    judgements = read_judgements(args.file)
    check_plot(args.plot, args.file, judgements)
    scorer = scores.scorer_for(args)
    with progress_bar("scoring", quiet=args.quiet) as progress:
        values = score_all(judgements, {name: name for name in names}, scorer, progress)
    figures = report(
        judgements, values, scorer.note, args.plot, {name: METRICS[name].higher_is_alike for name in names}
    )
    stream = sys.stderr if is_stream(args.plot) else sys.stdout
    if args.json:
        print(json.dumps(figures, indent=2), file=stream)
        return 0
    first = figures[names[0]]
    columns = [name for name in STATISTICS if name in first]
    rows = [[name, *(_cell(row, column) for column in columns)] for name, row in figures.items()]
    scores.show_table([["metric", *columns], *rows], stream)
    for line in _footnotes(first, plotted=bool(args.plot)):
        show(line, stream)
    return 0


def _cell(figures: dict[str, Any], name: str) -> str:
    if figures[name] is None:
        return "undefined"
    low, high = figures[f"{name}_interval"]
    return f"{figures[name]:.3f} ({low:.3f} to {high:.3f})"


def _footnotes(figures: dict[str, Any], *, plotted: bool) -> list[str]:
    from mtc.scoring.agreement import CONFIDENCE

    intervals = f"In brackets are {CONFIDENCE:.0%} intervals, from resampling the {figures['resampled']}."
    if "ceiling" in figures:
        counts = f"{figures['votes']:,.10g} votes on {figures['questions']:,} questions"
        return ["", f"{counts}. The best that any metric could reach is {figures['ceiling']:.3f}.", intervals]
    signs = f"{figures['ratings']:,} ratings. Rank correlations are positive if higher ratings mean more alike."
    return ["", signs, intervals, *([] if plotted else ["Add --plot scatter.png to draw the scatter plot."])]
