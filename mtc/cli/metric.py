"""Score how alike two pictures are, or each pair in two folders. Where the order matters, A is the original.

Pictures are read at full depth, upright, in sRGB, and over white if they are transparent.
A layered file is scored with its layer, as mtc decode and mtc.js show it, unless --no-layer is given.
Folders are paired by name, whatever the extension. A pair that cannot be scored is reported, and the exit code is 1.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, TextIO

from mtc import MTCError
from mtc.cli import FAILED, flagged
from mtc.cli.console import progress_bar, say, show
from mtc.cli.scores import DEFAULT_METRICS, add_common_options, json_value, metric_name, scorer_for, show_table
from mtc.files import STREAM, check_outputs, explain, is_stream
from mtc.files.spreadsheets import as_text, format_csv

if TYPE_CHECKING:
    import numpy as np

    from mtc_metrics import Metric

EXAMPLES = """\
  mtc metric original.png decoded.png
  mtc metric grass.png lawn.png --metric stsim2 --metric lri+b --json
  mtc metric original.png decoded.png --metric ssim --map ssim.png
  mtc metric originals/ decoded/ --metric psnr-y --range 1023 --csv scores.csv
  mtc metric --list
"""
DEFAULT_MAPPED = ["ssim"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", metavar="A", nargs="?", help="a picture, a folder, or - for standard input")
    parser.add_argument("b", metavar="B", nargs="?", help="the picture or folder to compare with it")
    parser.add_argument(
        "--metric",
        type=metric_name,
        action="append",
        metavar="NAME",
        help=f"may be given several times (default: {', '.join(DEFAULT_METRICS)})",
    )
    parser.add_argument("--list", action="store_true", help="list the metrics")
    parser.add_argument("--json", action="store_true", help='print JSON, in which infinity is "inf"')
    parser.add_argument("--csv", nargs="?", const=STREAM, metavar="FILE", help="write CSV, or with no FILE print it")
    parser.add_argument("--map", metavar="PNG", help="draw one local metric, white where alike (default: ssim)")
    add_common_options(parser)
    parser.set_defaults(misuse=parser.error)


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
    if is_stream(args.csv) and (args.json or is_stream(args.map)):
        args.misuse("only one thing can go to standard output: give --csv a file")
    if args.csv and not is_stream(args.csv) and not args.csv.lower().endswith(".csv"):  # a picture, most likely
        args.misuse(f"--csv {args.csv}: the name must end in .csv")
    folders = [not is_stream(path) and os.path.isdir(path) for path in (args.a, args.b)]
    if any(folders) and not all(folders):
        other = args.a if folders[1] else args.b
        raise MTCError(f"{other}: not a folder; give two pictures or two folders")
    if all(folders) and args.map:
        args.misuse("--map draws one pair of pictures, not folders")
    return _score_folders(args, names) if all(folders) else _score_pair(args, names)


def _score_pair(args: argparse.Namespace, names: list[str]) -> int:
    from mtc.pictures import output_format
    from mtc.pictures.picture import Picture
    from mtc_metrics import METRICS

    if args.map and not METRICS[names[0]].local:
        args.misuse(f"{names[0]} has no map; --list marks the metrics that have one")
    _check_outputs(args, [args.a, args.b])
    scorer = scorer_for(args)
    if args.map:
        output_format(args.map)
        values = scorer.score_map(args.a, args.b, names[0])
        shape = scorer.read(args.a).shown.shape
        flagged.write_picture(args, args.map, Picture(_draw_map(values, METRICS[names[0]], (shape[0], shape[1]))))
        scores = {names[0]: float(values.mean())}
    else:
        scores = {name: scorer.score(args.a, args.b, name) for name in names}
    stream = sys.stderr if is_stream(args.map) else sys.stdout
    _write_csv(args, {(args.a, args.b): scores})
    if args.json:
        _show_json(_json_scores(scores), stream)
    elif not is_stream(args.csv):
        show_table([[name, f"{value:.6g}"] for name, value in scores.items()], stream)
    return 0


def _score_folders(args: argparse.Namespace, names: list[str]) -> int:
    from mtc.scoring.pairs import pair_folders

    pairs, unpaired, problems = pair_folders(Path(args.a), Path(args.b))
    _check_outputs(args, [*unpaired, *(path for pair in pairs for path in (pair.a, pair.b))])
    for line in (*problems, *(f"{path}: has no pair, and was left out" for path in unpaired)):
        say(line)
    if not pairs:
        raise MTCError(f"{args.a} and {args.b}: no picture of one has the name of a picture of the other")
    scorer, rows = scorer_for(args), {}
    with progress_bar("scoring", total=len(pairs), quiet=args.quiet) as progress:
        for done, pair in enumerate(pairs, 1):
            try:
                rows[pair] = {name: scorer.score(str(pair.a), str(pair.b), name) for name in names}
            except (MTCError, OSError) as error:
                problems.append(explain(error))
                say(problems[-1])
            progress(done)
    if not rows:
        return FAILED

    means = {name: fmean(scores[name] for scores in rows.values()) for name in names}
    _write_csv(args, {(str(pair.a), str(pair.b)): scores for pair, scores in rows.items()})
    if args.json:
        scored = [{"name": p.name, "a": str(p.a), "b": str(p.b), **_json_scores(scores)} for p, scores in rows.items()]
        left_out = {"unpaired": list(map(str, unpaired)), "errors": problems}
        _show_json({"pairs": scored, "mean": _json_scores(means), **left_out})
    elif not is_stream(args.csv):
        lines = [*((pair.name, scores) for pair, scores in rows.items()), (f"mean of {len(rows)}", means)]
        show_table([["name", *names], *([label, *(f"{v:.6g}" for v in scores.values())] for label, scores in lines)])
    return FAILED if problems else 0


def _check_outputs(args: argparse.Namespace, inputs: list[str] | list[Path]) -> None:
    table = None if is_stream(args.csv) else args.csv  # which may go to a terminal
    check_outputs(inputs, [args.map, table])


def _write_csv(args: argparse.Namespace, pairs: dict[tuple[str, str], dict[str, float]]) -> None:
    rows = [["a", "b", *next(iter(pairs.values()))]]
    rows += [[*map(as_text, pair), *map(str, scores.values())] for pair, scores in pairs.items()]
    if args.csv and is_stream(args.csv):
        for line in format_csv(rows).decode().splitlines():
            show(line)
    elif args.csv:
        flagged.output(args, args.csv).write(format_csv(rows))


def _json_scores(scores: dict[str, float]) -> dict[str, object]:
    return {name: json_value(value) for name, value in scores.items()}


def _show_json(content: object, stream: TextIO | None = None) -> None:
    print(json.dumps(content, indent=2), file=stream)


def _list_metrics(*, as_json: bool) -> None:
    from mtc_metrics import table

    if as_json:
        _show_json([_json_scores(asdict(row)) for row in table.METRICS.values()])
    else:
        show_table(table.as_text())


def _draw_map(values: np.ndarray, metric: Metric, shape: tuple[int, int]) -> np.ndarray:
    """Grey levels at the picture's size. A range that is not a fraction's ends at the map's own largest value.

    A scale with no lower end is drawn from 0 to its top.
    """
    import numpy as np
    from PIL import Image

    if np.isinf(metric.low):
        low, high = 0.0, metric.high
    else:
        low, high = metric.low, 1 if metric.high == 1 else values.max() or 1
    shares = np.clip((values - low) / (high - low), 0, 1)
    levels = np.rint(255 * (shares if metric.higher_is_alike else 1 - shares)).astype(np.uint8)
    missing = np.subtract(shape, levels.shape)
    if (missing < levels.shape).all():  # a window at each pixel, save for a border
        return np.pad(levels, [(gap // 2, gap - gap // 2) for gap in missing], mode="edge")
    return np.array(Image.fromarray(levels).resize(shape[::-1], Image.Resampling.NEAREST))
