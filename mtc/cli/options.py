"""Options that several commands share."""

from __future__ import annotations

import argparse
import re
from typing import Any

from mtc.settings import (
    CHROMAS,
    DEFAULT_EFFORT,
    DEFAULT_QUALITY,
    MAX_EFFORT,
    MAX_PIXELS,
    METRICS,
    TARGETS,
    Box,
    Settings,
    checked_target,
)

AIMS = ("target", "density", "quality", "rate", "size")
SETTINGS_WITH_FLAGS = (*AIMS, "chroma", "exact_alpha", "metric", "match", "effort", "threads")


def count(text: str) -> int:
    """An argument that is a whole number of 1 or more."""
    if not text.replace("_", "").isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of 1 or more, not {text!r}")
    return int(text)


def box(text: str) -> Box:
    found = re.fullmatch(r"([1-9]\d{0,9})?(?:([xX\u00d7])([1-9]\d{0,9})?)?", text)
    if not found or not (found[1] or found[3]):
        raise argparse.ArgumentTypeError(f"must be pixels, as in 1600x1200, 1600x, x1200 or 1600, not {text!r}")
    width, height = (int(side) if side else None for side in (found[1], found[3] if found[2] else found[1]))
    return width, height


def add_strip(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strip", action="store_true", help="leave out EXIF, XMP, IPTC and resolution")


def target(text: str) -> float | None:
    try:
        return checked_target(text if text in TARGETS else float(text))
    except ValueError:
        names = ", ".join(TARGETS)
        raise argparse.ArgumentTypeError(f"must be a number from 0 to 100, or one of {names}, not {text!r}") from None


def keep_abbreviation(parser: argparse.ArgumentParser, abbreviation: str, **meaning: Any) -> None:
    """argparse takes any prefix that fits one flag alone. Released scripts use this one, which now fits two."""
    parser.add_argument(abbreviation, default=argparse.SUPPRESS, help=argparse.SUPPRESS, **meaning)


def add_encoding(parser: argparse.ArgumentParser, profiles: tuple[str, ...], profile_help: str) -> None:
    quality = parser.add_argument_group("quality")
    aim = quality.add_mutually_exclusive_group()
    names = ", ".join(f"{name} ({score})" for name, score in TARGETS.items())
    aim.add_argument(
        "--target", type=target, metavar="SCORE", help=f"the smallest file with this SSIMULACRA 2 score, or: {names}"
    )
    aim.add_argument(
        "-q", "--quality", type=float, metavar="0..100", help=f"one pass at this quality (default: {DEFAULT_QUALITY})"
    )
    quality.add_argument(
        "--density", type=float, default=1, metavar="N", help="2 scores the target at half size, as a phone shows it"
    )
    quality.add_argument("--exact-alpha", action="store_true", help="keep transparency exact, whatever the quality")
    size = parser.add_argument_group("size (a cap beside --target or -q, and alone a budget to fill)")
    budget = size.add_mutually_exclusive_group()
    budget.add_argument("--rate", type=float, metavar="BPP", help="the most bits per pixel, for the whole file")
    budget.add_argument("--size", type=count, metavar="BYTES", help="the most bytes, for the whole file")
    keep_abbreviation(parser, "--t", dest="threads", type=count)
    keep_abbreviation(parser, "--e", dest="effort", type=int)
    parser.add_argument("--profile", choices=profiles, help=profile_help)
    parser.add_argument(
        "--chroma",
        choices=CHROMAS,
        help="the resolution of colour in an AVIF (default: the encoder's choice); AVIF's baseline profile needs 420",
    )
    parser.add_argument(
        "--resize", type=box, metavar="WxH", help="shrink to fit within WxH, Wx, xH, or a square of side N"
    )
    add_strip(parser)


def settings_of(args: argparse.Namespace, profile: str) -> Settings:
    return Settings(profile, **{name: getattr(args, name) for name in SETTINGS_WITH_FLAGS})


def add_search_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("texture matching")
    group.add_argument(
        "--metric", choices=METRICS, default=METRICS[0], help="what judges a match, or grain (default: %(default)s)"
    )
    group.add_argument("--no-match", dest="match", action="store_false", help="turn matching off, or grain")
    group.add_argument(
        "--effort",
        type=int,
        default=DEFAULT_EFFORT,
        metavar="N",
        help=f"from 1, quick, to {MAX_EFFORT}, thorough (default: %(default)s)",
    )


def add_max_pixels(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--max-pixels",
        type=count,
        default=MAX_PIXELS,
        metavar="N",
        help="refuse a larger picture (default: %(default)s)",
    )


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add_max_pixels(parser)
    add_threads_and_quiet(parser)


def add_threads_and_quiet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-j", "--threads", type=count, metavar="N", help="threads to use (default: every core)")
    parser.add_argument("--quiet", action="store_true", help="show no summary, notes or progress")


def add_force(parser: argparse.ArgumentParser, *, also: str = "") -> None:
    parser.add_argument("--force", action="store_true", help=f"replace a file that may be one of yours{also}")


def add_folder_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("folders")
    add_force(parser, also="; in a folder, redo what an earlier run finished")
    group.add_argument("--scheduler", metavar="ADDRESS", help="do the work on this Dask cluster")


def add_rates(parser: argparse.ArgumentParser, default: tuple[float, ...]) -> None:
    listed = ",".join(map(str, default))
    parser.add_argument(
        "--rates",
        type=rate_list,
        nargs="+",
        default=[default],
        metavar="BPP",
        help=f"bits per pixel, with commas or spaces between (default: {listed})",
    )


def rates_of(args: argparse.Namespace) -> list[float]:
    return sorted({rate for group in args.rates for rate in group})


def rate_list(text: str) -> list[float]:
    try:
        rates = [float(word) for word in text.split(",")]
        for rate in rates:
            Settings(rate=rate)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be positive numbers, not {text!r}") from None
    return rates
