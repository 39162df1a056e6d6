"""What the commands that score pictures share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TextIO

from mtc.cli import options
from mtc.cli.console import show, show_notes
from mtc.files import printable

if TYPE_CHECKING:
    from mtc.scoring.files import Scorer

DEFAULT_METRICS = ["psnr", "ssim", "stsim2", "lri+b"]


def metric_name(text: str) -> str:
    """An argument that names a metric, in either case."""
    from mtc_metrics import METRICS

    if text.lower() not in METRICS:
        raise argparse.ArgumentTypeError(f"there is no metric {text!r}; mtc metric --list names them")
    return text.lower()


def _white(text: str) -> float:
    from mtc_metrics.pictures import check_range

    try:
        check_range(float(text))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number above 0, not {text!r}") from None
    return float(text)


def add_range(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--range", type=_white, metavar="N", help="the value of white, such as 4095 for 12 bits in 16-bit files"
    )


def add_common_options(parser: argparse.ArgumentParser) -> None:
    add_range(parser)
    parser.add_argument(
        "--no-layer", dest="layer", action="store_false", help="score a layered file as viewers without mtc.js show it"
    )
    options.add_max_pixels(parser)
    options.add_force(parser)
    parser.add_argument("--quiet", action="store_true", help="show no notes or progress")


def scorer_for(args: argparse.Namespace) -> Scorer:
    from mtc.scoring.files import Scorer

    return Scorer(
        lambda subject, note: show_notes(subject, [note], quiet=args.quiet), args.range, args.max_pixels, args.layer
    )


def json_value(value: Any) -> Any:
    """JSON has no infinity."""
    return str(value) if value in (math.inf, -math.inf) else value


def show_table(rows: Sequence[Sequence[str]], stream: TextIO | None = None) -> None:
    cells = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        show("  ".join(map(str.ljust, row, widths)).rstrip(), stream)
