"""Turn a classic file, a layered AVIF or a plain AVIF back into a picture; or a folder of them.

OUT's extension picks the format: png, jpg, webp, tiff, bmp, gif, pnm, ppm, pgm or avif.
- is standard input or output.
"""

from __future__ import annotations

import argparse
from dataclasses import replace

from mtc.cli import options
from mtc.cli.console import progress_bar, show_notes
from mtc.files import check_outputs, naming, read_bytes
from mtc.files.globs import Output
from mtc_bitstream.errors import MTCError

EXAMPLES = """\
  mtc decode photo.avif photo.png
  mtc decode small/ restored/ --format jpg
  mtc decode - - --format ppm < photo.mtc > photo.ppm
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a .mtc or .avif file, or a folder")
    parser.add_argument("output", metavar="OUT", help="a picture, or a folder if IN is one")
    parser.add_argument("--format", metavar="EXT", help="the format for a folder or standard output (default: png)")
    options.add_strip(parser)
    parser.add_argument(
        "--ignore-checksum", action="store_true", help="decode a version 1 layered file whose metadata was edited"
    )
    options.add_run_options(parser)
    options.add_folder_options(parser)


def run(args: argparse.Namespace) -> int:
    from mtc.cli.folders import convert_folder, is_folder_job
    from mtc.codec.conversions import Decoding
    from mtc.pictures.write import FORMATS, output_format

    extension = "." + (args.format or "png").lower().lstrip(".")
    if extension not in FORMATS:
        raise MTCError(f"--format must be one of {', '.join(name[1:] for name in FORMATS)}, not {args.format!r}")
    decoding = Decoding(extension, args.strip, args.max_pixels, args.ignore_checksum)
    if is_folder_job(args):
        return convert_folder(decoding, args)

    check_outputs([args.input], [args.output])
    if not args.format:
        decoding = replace(decoding, extension=output_format(args.output))
    data = read_bytes(args.input)
    with naming(args.input), progress_bar("decoding", quiet=args.quiet) as progress:
        converted = decoding.convert(data, args.threads, progress)
    Output(args.output, [args.input], FORMATS, args.force).write(converted.data)
    show_notes(args.output, converted.notes, quiet=args.quiet)
    return 0
