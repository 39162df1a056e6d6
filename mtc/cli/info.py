"""Describe a classic file, a layered AVIF or a plain AVIF, without decoding it."""

from __future__ import annotations

import argparse
import json
import sys

from mtc.cli import flagged, options
from mtc.cli.console import show
from mtc.files import check_outputs, is_stream, naming, read_bytes

EXAMPLES = """\
  mtc info photo.avif
  mtc info photo.mtc --json
  mtc info photo.mtc --bits
  mtc info photo.mtc --map blocks.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help="a .mtc or .avif file, or - for standard input")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--bits", action="store_true", help="add a classic file's bits by part: feet, modes, pointers and JPEG"
    )
    parser.add_argument("--map", metavar="PNG", help="draw which blocks were matched, and from where")
    options.add_force(parser)
    options.add_max_pixels(parser)


def run(args: argparse.Namespace) -> int:
    from mtc import codec

    check_outputs([args.input], [args.map])
    data = read_bytes(args.input)
    with naming(args.input):
        facts = codec.describe(data) | (codec.describe_bits(data, max_pixels=args.max_pixels) if args.bits else {})
    if args.map:
        from mtc.pictures import output_format

        output_format(args.map)
        with naming(args.input):
            drawn = codec.block_map(data, max_pixels=args.max_pixels)
        flagged.write_picture(args, args.map, drawn)
    stream = sys.stderr if is_stream(args.map) else sys.stdout
    if args.json:
        print(json.dumps(facts, indent=2), file=stream)
    else:
        width = max(map(len, facts))
        for key, value in facts.items():
            rate = f" ({value / (facts['width'] * facts['height']):.4f} bpp)" if key.endswith("_bits") else ""
            show(f"{key.replace('_', ' '):{width}}  {_readable(key, value)}{rate}", stream)
    return 0


def _readable(key: str, value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "  ".join(f"{name}: {figure}" for name, figure in value.items())
    if isinstance(value, float):
        return f"{value:.1%}" if key.endswith("share") else f"{value:.4f}".rstrip("0").rstrip(".")
    return "none" if value is None else str(value)
