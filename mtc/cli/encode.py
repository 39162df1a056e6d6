"""Compress a picture, or a folder of them.

IN is PNG, JPEG, WebP, TIFF, BMP, GIF, PNM, AVIF, HEIC, JPEG XL or MTC. With --target, OUT
gets the plain profile, a standard AVIF for any viewer, unless it ends in .mtc. Without,
an OUT that ends in .avif gets the layered profile, and any other the classic one.
- is standard input or output.
"""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from mtc.cli import flagged, options
from mtc.cli.console import progress_bar, show, show_notes
from mtc.files import check_outputs, is_stream, naming, read_bytes
from mtc.files.globs import Output
from mtc.settings import PROFILES
from mtc_bitstream.errors import MTCError

EXAMPLES = """\
  mtc encode photo.jpg photo.avif --target high
  mtc encode phone.heic photo.avif --target 80 --density 2 --resize 1600x1200
  mtc encode photos/ small/ --target high --size 200000 --json
  mtc encode photo.jpg photo.avif --rate 0.3    layered
  mtc encode photo.png photo.mtc -q 40          classic
  mtc encode - - --target good < photo.png > photo.avif
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a picture or a folder")
    parser.add_argument("output", metavar="OUT", help="a file, or a folder if IN is one")
    options.add_encoding(parser, tuple(PROFILES), "override what OUT's extension and --target say")
    parser.add_argument("--recon", metavar="PNG", help="also write the picture as it will decode")
    options.keep_abbreviation(parser, "--re", dest="recon")
    parser.add_argument("--json", action="store_true", help="print a row for each file in place of the summary")
    options.add_run_options(parser)
    options.add_search_options(parser)
    options.add_folder_options(parser)


def run(args: argparse.Namespace) -> int:
    from mtc.cli.folders import convert_folder, is_folder_job
    from mtc.codec import encode_picture, score_text
    from mtc.codec.conversions import Encoding, growth_notes, known_score, profile_for
    from mtc.codec.reading import parse_any
    from mtc.pictures import output_format

    folder = is_folder_job(args)
    profile = args.profile or (profile_for("", args.target) if folder else _profile_named_by(args.output, args.target))
    settings = options.settings_of(args, profile)
    encoding = Encoding(settings, args.strip, args.max_pixels, args.resize)
    if folder:
        if args.recon:
            raise MTCError("--recon needs a single picture, not a folder")
        return convert_folder(encoding, args)

    check_outputs([args.input], [args.output, args.recon])
    if args.recon:
        output_format(args.recon)
    data = read_bytes(args.input)
    with naming(args.input), progress_bar("encoding", quiet=args.quiet) as progress:
        picture = encoding.prepare(parse_any(data, max_pixels=args.max_pixels, threads=args.threads))
        read = len(data)
        del data  # it can be as large as the pixels
        encoded = encode_picture(picture, settings, progress)
    output = Output(args.output, [args.input], PROFILES.values(), args.force)
    if args.recon:  # if either is refused, neither is written
        output.check(encoded.data)
        losses = flagged.write_picture(args, args.recon, encoded.reconstruction())
        show_notes(args.recon, losses, quiet=args.quiet)
    output.write(encoded.data)
    notes = picture.notes + encoded.notes + growth_notes(read, len(encoded.data))
    show_notes(args.input, notes, quiet=args.quiet)
    size, score = len(encoded.data), known_score(encoded.score)
    stream = sys.stderr if is_stream(args.output) or is_stream(args.recon) else sys.stdout
    if args.json:
        from mtc.batch.journal import Job, Outcome
        from mtc.cli.summary import show_rows

        job = Job(Path(args.input), Path(args.output))
        show_rows([("encoded", Outcome(job, notes, None, read, size, score))], stream)
    elif not args.quiet:
        rate = 8 * size / (picture.width * picture.height)
        texture = "" if profile == "plain" else f", {encoded.matched_share:.0%} matched"
        scored = "" if score is None else f", score {score_text(score)}"
        show(f"{args.output}: {size} bytes, {rate:.3f} bpp{texture}{scored}", stream)
    return 0


def _profile_named_by(output: str, target: float | None) -> str:
    from mtc.codec.conversions import profile_for
    from mtc.pictures.read import READERS
    from mtc.pictures.write import FORMATS

    extension = os.path.splitext(output)[1].lower()
    # IN and OUT swapped, or decode meant
    if extension not in PROFILES.values() and any(extension in reader.extensions for reader in READERS.values()):
        other = f"; mtc decode writes {extension}" if extension in FORMATS else f", not {extension}"
        raise MTCError(f"{output}: encode writes .mtc or .avif{other}")
    return profile_for(output, target)
