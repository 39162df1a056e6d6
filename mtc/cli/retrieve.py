"""List the pictures of a folder and its subfolders whose texture is most like the query's, nearest first.

The figure is a distance, so smaller is more alike with every metric. The query's own file is left out. A picture that
cannot be read or compared is reported and passed over, and the exit code is then 1.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from mtc import MTCError
from mtc.cli import FAILED, flagged, options
from mtc.cli.console import progress_bar, say, show
from mtc.cli.scores import add_common_options, json_value, metric_name, scorer_for
from mtc.files import check_outputs, explain, identity, is_stream, printable

if TYPE_CHECKING:
    import numpy as np

    from mtc.scoring.files import Scorer
    from mtc_metrics import Features

EXAMPLES = """\
  mtc retrieve bark.png textures
  mtc retrieve bark.png textures --metric ri-lri+ -n 5 --sheet nearest.png
"""
DEFAULT_METRIC = "lri+b"
DEFAULT_COUNT = 10

# The contact sheet, in pixels.
THUMBNAIL = 160
GAP = 6
FONT = 12
CAPTION = 2 * (FONT + GAP)
COLUMNS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("query", metavar="QUERY", help="a picture, or - for standard input")
    parser.add_argument("folder", metavar="FOLDER", help="the pictures to search")
    parser.add_argument(
        "--metric",
        type=metric_name,
        default=DEFAULT_METRIC,
        metavar="NAME",
        help="any of mtc metric --list; ri-lri+ ignores rotation (default: %(default)s)",
    )
    parser.add_argument(
        "-n", "--top", type=options.count, default=DEFAULT_COUNT, metavar="N", help="how many (default: %(default)s)"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list")
    parser.add_argument("--sheet", metavar="PNG", help="draw the query and the results on a contact sheet")
    add_common_options(parser)


def run(args: argparse.Namespace) -> int:
    from mtc.batch.plan import find_inputs
    from mtc.pictures import output_format
    from mtc.pictures.picture import Picture

    if not os.path.isdir(args.folder):
        raise MTCError(f"{args.folder}: not a folder")
    found = find_inputs(Path(args.folder))
    check_outputs([args.query, *found.files], [args.sheet])
    if args.sheet:
        output_format(args.sheet)
    scorer = scorer_for(args)
    query, pixels = scorer.features(args.query, args.metric), scorer.read(args.query).shown
    own = identity(args.query)
    paths = [str(path) for path in found.files if own is None or identity(path) != own]
    for problem in found.problems:
        say(problem)
    distances = _distances(query, paths, scorer, quiet=args.quiet)
    if not distances:
        raise MTCError(f"{args.folder}: holds no picture to compare with {args.query}")
    nearest = sorted(distances.items(), key=lambda item: item[1])[: args.top]

    if args.sheet:
        tiles = [("query", args.query, _thumbnail(pixels))]
        for rank, (path, distance) in enumerate(nearest, 1):
            tiles.append((f"{rank}:  {distance:.4g}", path, _thumbnail(scorer.read(path).shown)))
        flagged.write_picture(args, args.sheet, Picture(_contact_sheet(tiles)))
    stream = sys.stderr if is_stream(args.sheet) else sys.stdout
    if args.json:
        print(json.dumps([{"path": path, "distance": json_value(d)} for path, d in nearest], indent=2), file=stream)
    else:
        for path, distance in nearest:
            show(f"{distance:<11.5g} {path}", stream)
    return FAILED if found.problems or len(distances) < len(paths) else 0


def _distances(query: Features, paths: list[str], scorer: Scorer, *, quiet: bool) -> dict[str, float]:
    """From the query to each picture that can be read and compared."""
    from mtc.scoring.files import blaming
    from mtc_metrics import METRICS, distance_matrix

    distances: dict[str, float] = {}
    waiting: dict[str, Features] = {}

    def measure() -> None:
        candidates, names = list(waiting.values()), list(waiting)
        waiting.clear()
        distances.update(zip(names, distance_matrix([query], query.name, candidates=candidates)[0], strict=True))

    with progress_bar("retrieve", total=len(paths), quiet=quiet) as progress:
        for done, path in enumerate(paths, 1):
            try:
                with blaming(path):
                    waiting[path] = scorer.features(path, query.name)
                    if METRICS[query.name].same_size:  # such features are as large as the picture
                        measure()
            except (MTCError, OSError) as error:
                say(explain(error))
            progress(done)
    measure()  # short vectors go together, so that stsim-m learns its weights from the whole folder
    return distances


def _thumbnail(pixels: np.ndarray) -> np.ndarray:
    import numpy as np
    from PIL import Image

    image = Image.fromarray(pixels)
    image.thumbnail((THUMBNAIL, THUMBNAIL))
    return np.array(image)


def _contact_sheet(tiles: list[tuple[str, str, np.ndarray]]) -> np.ndarray:
    """Each tile is a title, a path and a thumbnail."""
    import numpy as np
    from PIL import Image, ImageDraw, ImageFont

    across, down = THUMBNAIL + GAP, THUMBNAIL + CAPTION + GAP
    size = (GAP + across * min(len(tiles), COLUMNS), GAP + down * math.ceil(len(tiles) / COLUMNS))
    page = Image.new("RGB", size, "white")
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(FONT)
    for index, (title, path, pixels) in enumerate(tiles):
        left, top = GAP + index % COLUMNS * across, GAP + index // COLUMNS * down
        name = printable(path)
        while pen.textlength(name, font) > THUMBNAIL:  # the end of a path says most
            name = "..." + name[4:]
        pen.multiline_text((left, top), f"{title}\n{name}", "black", font)
        page.paste(Image.fromarray(pixels), (left, top + CAPTION))
    return np.array(page)
