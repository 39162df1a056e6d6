"""Score how alike two pictures are. Where the order matters, A is the original.

Pictures are read as a viewer shows them: upright, in sRGB, and over white if they are transparent.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from mtc import MTCError
from mtc.cli import options
from mtc.cli.console import show
from mtc.files import check_outputs, is_stream

if TYPE_CHECKING:
    import numpy as np

    from mtc_metrics import Metric

EXAMPLES = """\
  mtc metric original.png decoded.png
  mtc metric grass.png lawn.png --metric stsim2 --metric lri+b --json
  mtc metric original.png decoded.png --metric ssim --map ssim.png
  mtc metric --list
"""
DEFAULT_METRICS = ["psnr", "ssim", "stsim2", "lri+b"]
DEFAULT_MAPPED = ["ssim"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", nargs="?", help="a picture, or - for standard input")
    parser.add_argument("b", metavar="B", nargs="?", help="the picture to compare with it")
    parser.add_argument(
        "--metric",
        type=metric_name,
        action="append",
        metavar="NAME",
        help=f"may be given several times (default: {', '.join(DEFAULT_METRICS)})",
    )
    parser.add_argument("--list", action="store_true", help="list the metrics")
    parser.add_argument("--json", action="store_true", help='print JSON, in which infinity is "inf"')
    parser.add_argument("--map", metavar="PNG", help="draw one local metric, white where alike (default: ssim)")
    options.add_max_pixels(parser)
    parser.set_defaults(misuse=parser.error)


def metric_name(text: str) -> str:
    """An argument that names a metric, in either case."""
    from mtc_metrics import METRICS

    if text.lower() not in METRICS:
        raise argparse.ArgumentTypeError(f"there is no metric {text!r}; mtc metric --list names them")
    return text.lower()


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Turn a metric's refusal into the command's one line, which starts with the files concerned."""
    from mtc_metrics import MetricError

    try:
        yield
    except MetricError as error:
        raise MTCError(f"{subject}: {error}") from error


def json_value(value: Any) -> Any:
    """JSON has no infinity."""
    return "inf" if value == math.inf else value


def run(args: argparse.Namespace) -> int:
    if args.list:
        _list_metrics(as_json=args.json)
        return 0
    names = list(dict.fromkeys(args.metric or (DEFAULT_MAPPED if args.map else DEFAULT_METRICS)))
    if args.b is None:
        args.misuse("two pictures are needed, or --list")
    if is_stream(args.a) and is_stream(args.b):
        args.misuse("only one picture can come from standard input")
    if args.map and len(names) > 1:
        args.misuse("--map draws one metric at a time")

    import mtc_metrics
    from mtc.picture import Picture
    from mtc.pictures import output_format, plain_pixels, write_picture

    if args.map:
        if not mtc_metrics.METRICS[names[0]].local:
            args.misuse(f"{names[0]} has no map; --list marks the metrics that have one")
        check_outputs([args.a, args.b], [args.map])
        output_format(args.map)
    pictures = [(path, plain_pixels(path, args.max_pixels)) for path in (args.a, args.b)]
    scores = {}
    for name in names:
        described = []
        for path, pixels in pictures:
            with blaming(path):
                described.append(mtc_metrics.features(pixels, name))
        first, second = described
        with blaming(f"{args.a} and {args.b}"):
            if args.map:
                values = mtc_metrics.score_map(first, second, name)
                write_picture(args.map, Picture(_draw_map(values, mtc_metrics.METRICS[name], first.shape)))
            scores[name] = float(values.mean()) if args.map else mtc_metrics.score(first, second, name)
    stream = sys.stderr if is_stream(args.map) else sys.stdout
    if args.json:
        print(json.dumps({name: json_value(value) for name, value in scores.items()}, indent=2), file=stream)
    else:
        for name, value in scores.items():
            show(f"{name:{max(map(len, scores))}}  {value:.6g}", stream)
    return 0


def _list_metrics(*, as_json: bool) -> None:
    from mtc_metrics import METRICS
    from mtc_metrics.table import as_text

    if as_json:
        print(json.dumps([{k: json_value(v) for k, v in asdict(row).items()} for row in METRICS.values()], indent=2))
        return
    rows = as_text()
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        show("  ".join(map(str.ljust, row, widths)).rstrip())


def _draw_map(values: np.ndarray, metric: Metric, shape: tuple[int, int]) -> np.ndarray:
    """Grey levels at the picture's size. A range that is not a fraction's ends at the map's own largest value."""
    import numpy as np
    from PIL import Image

    high = 1 if metric.high == 1 else values.max() or 1
    shares = np.clip((values - metric.low) / (high - metric.low), 0, 1)
    levels = np.rint(255 * (shares if metric.higher_is_alike else 1 - shares)).astype(np.uint8)
    missing = np.subtract(shape, levels.shape)
    if (missing < levels.shape).all():  # a window at each pixel, save for a border
        return np.pad(levels, [(gap // 2, gap - gap // 2) for gap in missing], mode="edge")
    return np.array(Image.fromarray(levels).resize(shape[::-1], Image.Resampling.NEAREST))
