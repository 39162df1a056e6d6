"""What `mtc compare` and `mtc vote` share: the pictures, the codecs and the sizes."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence
from functools import partial

from mtc.cli import options
from mtc.cli.console import say, show_notes
from mtc.compare.codecs import NAMES
from mtc.compare.plan import Level, levels_for
from mtc.compare.sources import Reader
from mtc.settings import Settings


def add_arguments(parser: argparse.ArgumentParser, codecs: Sequence[str], rates: tuple[float, ...]) -> None:
    parser.add_argument("inputs", nargs="+", metavar="IN", help="pictures, or folders of them")
    add_names(parser, "--codecs", codecs, f"among {', '.join(NAMES)}; ours take a metric, as in hevc:stsim")
    options.add_rates(parser, rates)
    parser.add_argument(
        "--avif-qualities",
        type=_qualities,
        default=[],
        metavar="Q,Q",
        help="in place of the default rates: for each picture, the bytes of Pillow's AVIF at these qualities",
    )
    parser.set_defaults(default_rates=parser.get_default("rates"))
    options.add_run_options(parser)
    options.add_search_options(parser)


def add_names(parser: argparse.ArgumentParser, flag: str, default: Sequence[str], help: str) -> None:
    listed = f" (default: {','.join(default)})" if default else ""
    parser.add_argument(flag, nargs="+", default=default, metavar="NAME,NAME", help=help + listed)


def names(words: Iterable[str]) -> list[str]:
    """With commas or spaces between."""
    return [name for word in words for name in word.replace(",", " ").split()]


def _qualities(text: str) -> list[int]:
    words = names([text])
    if not words or not all(word.isdecimal() and int(word) <= 100 for word in words):
        raise argparse.ArgumentTypeError(f"must be whole numbers from 0 to 100, not {text!r}")
    return list(map(int, words))


def levels_of(args: argparse.Namespace) -> list[Level]:
    replaced = args.avif_qualities and args.rates is args.default_rates
    return levels_for([] if replaced else options.rates_of(args), args.avif_qualities)


def settings_of(args: argparse.Namespace) -> Settings:
    return Settings(metric=args.metric, match=args.match, effort=args.effort)


def reader_for(args: argparse.Namespace, data_range: float | None = None) -> tuple[Reader, list[str]]:
    """And the list to which it adds each problem, as it says it."""
    problems: list[str] = []

    def problem(message: str) -> None:
        problems.append(message)
        say(message)

    return Reader(problem, partial(show_notes, quiet=args.quiet), data_range, args.max_pixels), problems
