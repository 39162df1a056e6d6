"""Measure how well metrics agree with people. Paths in the CSV file are relative to it.

With the columns reference,a,b,votes_a,votes_b: the share of all votes that went to the
picture that the metric prefers, and the most that any metric could reach.
With reference,picture,rating: Spearman's and Kendall's correlations, and Pearson's
after a logistic fit.
With the key and the viewers' answers of mtc vote: also each codec's share of the votes.
"""

from __future__ import annotations

import argparse
import json
import sys
from functools import partial
from typing import Any

from mtc.cli import flagged, scores
from mtc.cli.console import progress_bar, show
from mtc.files import is_stream

EXAMPLES = """\
  mtc evaluate votes.csv --metric psnr stsim2 lri+b
  mtc evaluate ratings.csv --metric ssim pc --plot scatter.png --json
  mtc evaluate test-key.json answers-*.json
"""
STATISTICS = ("agreement", "spearman", "kendall", "pearson")
VERDICTS = {True: "yes", False: "no", None: "too few votes to say"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="votes or ratings as CSV, or the files of a viewing test"
    )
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
    judgements = read_judgements(*args.files)
    check_plot(args.plot, args.files, judgements)
    scorer = scores.scorer_for(args)
    with progress_bar("scoring", quiet=args.quiet) as progress:
        values = score_all(judgements, {name: name for name in names}, scorer, progress)
    write_plot = partial(flagged.write_picture, args, args.plot) if args.plot else None
    is_similarity = {name: METRICS[name].higher_is_alike for name in names}
    figures = report(judgements, values, scorer.note, write_plot, is_similarity)
    stream = sys.stderr if is_stream(args.plot) else sys.stdout
    if args.json:
        print(json.dumps(figures, indent=2), file=stream)
        return 0
    if "codecs" in figures:
        _show_shares(figures.pop("codecs"), figures.pop("viewers"))
        if not figures:
            return 0
        show("")
    first = figures[names[0]]
    columns = [name for name in STATISTICS if name in first]
    rows = [[name, *(_cell(row, column) for column in columns)] for name, row in figures.items()]
    scores.show_table([["metric", *columns], *rows], stream)
    for line in _footnotes(first, plotted=bool(args.plot)):
        show(line, stream)
    return 0


def _show_shares(codecs: dict[str, Any], viewers: dict[str, Any]) -> None:
    from mtc.scoring.ballots import CLOSER
    from mtc.scoring.judgements import CONFIDENCE
    from mtc.scoring.shares import NOTICED_SHARE

    closer = viewers["mode"] == CLOSER
    rows = [["codec", "against", "rate", "votes", "share"]]
    if not closer:
        rows[0].append("structurally lossless")
    for codec, whole in codecs.items():
        pairs = whole["pairs"]
        for part in [whole, *pairs] if closer and len(pairs) > 1 else pairs:
            names = part.get("against", "all"), part.get("rate", "all")
            verdict = [] if closer else [VERDICTS[part["structurally_lossless"]]]
            rows.append([codec, *names, str(part["votes"]), _cell(part, "share"), *verdict])
    scores.show_table(rows)
    show("")
    if closer:
        show("A share is how often that codec was chosen as the closer, and 0.5 is a draw.")
    else:
        show("A share is how often that codec was taken for the original: 0.5 if nobody can tell them apart.")
        show(f"It is structurally lossless if its whole interval lies above {NOTICED_SHARE}, and not if below.")
    show(f"The {CONFIDENCE:.0%} intervals allow for the likeness of votes by one viewer, or on one picture.")
    show(f"Viewers counted: {len(viewers['counted'])}.")
    for path, cause in viewers["rejected"].items():
        show(f"Left out: {path}: {cause}.")


def _cell(figures: dict[str, Any], name: str) -> str:
    if figures[name] is None:
        return "undefined"
    low, high = figures[f"{name}_interval"]
    return f"{figures[name]:.3f} ({low:.3f} to {high:.3f})"


def _footnotes(figures: dict[str, Any], *, plotted: bool) -> list[str]:
    from mtc.scoring.judgements import CONFIDENCE

    intervals = f"In brackets are {CONFIDENCE:.0%} intervals, from resampling the {figures['resampled']}."
    if "ceiling" in figures:
        counts = f"{figures['votes']:,.10g} votes on {figures['questions']:,} questions"
        return ["", f"{counts}. The best that any metric could reach is {figures['ceiling']:.3f}.", intervals]
    signs = f"{figures['ratings']:,} ratings. Rank correlations are positive if higher ratings mean more alike."
    return ["", signs, intervals, *([] if plotted else ["Add --plot scatter.png to draw the scatter plot."])]
