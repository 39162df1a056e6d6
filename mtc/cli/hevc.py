"""Write one picture as a standard HEVC intra stream: Annex B, 8-bit 4:2:0.

The metric chooses the prediction modes and the block splits. ssd is HEVC's usual
squared error, stsim and lri compare texture statistics, and hybrid is stsim for
blocks over 16x16 and ssd for the rest. - is standard input or output.
"""

from __future__ import annotations

import argparse
import os
import sys

from mtc import hevc
from mtc.cli import options
from mtc.cli.console import progress_bar, show, show_notes
from mtc.files import check_outputs, is_stream, write_bytes
from mtc.hevc.api import DEFAULT_QP, check_qp
from mtc.hevc.limits import MAX_QP, MAX_SAMPLE
from mtc.picture import Picture
from mtc_bitstream.errors import MTCError

EXAMPLES = """\
  mtc hevc photo.png photo.hevc --qp 32
  mtc hevc bark.png bark.hevc --qp 47 --metric stsim --recon bark-decoded.png
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a picture")
    parser.add_argument("output", metavar="OUT.hevc", help="the stream")
    parser.add_argument(
        "--qp", type=int, default=DEFAULT_QP, metavar="N", help=f"from 0, finest, to {MAX_QP} (default: %(default)s)"
    )
    parser.add_argument("--metric", choices=hevc.METRICS, default=hevc.METRICS[0], help="(default: %(default)s)")
    parser.add_argument("--recon", metavar="PNG", help="also write the picture as it will decode; if grey, its luma")
    options.add_max_pixels(parser)
    parser.add_argument("--quiet", action="store_true", help="show no summary, notes or progress")


def run(args: argparse.Namespace) -> int:
    from mtc.pictures import output_format, read_picture, to_srgb, write_picture
    from mtc.pictures.write import FORMATS

    check_qp(args.qp)
    check_outputs([args.input], [args.output, args.recon])
    if os.path.splitext(args.output)[1].lower() in FORMATS:  # IN and OUT swapped, most likely
        raise MTCError(f"{args.output}: the output is an HEVC stream, not a picture file; name it .hevc")
    if args.recon:
        output_format(args.recon)
    picture = to_srgb(read_picture(args.input, max_pixels=args.max_pixels))
    with progress_bar("encoding", quiet=args.quiet) as progress:
        encoded = hevc.encode(
            picture.pixels, qp=args.qp, metric=args.metric, max_pixels=args.max_pixels, progress=progress
        )
    write_bytes(args.output, encoded.data)
    show_notes(args.input, (*picture.notes, *_losses(picture, encoded)), quiet=args.quiet)
    if args.recon:
        show_notes(args.recon, write_picture(args.recon, Picture(encoded.reconstruction)), quiet=args.quiet)
    if not args.quiet:
        rate = 8 * len(encoded.data) / (picture.width * picture.height)
        stream = sys.stderr if is_stream(args.output) or is_stream(args.recon) else sys.stdout
        show(f"{args.output}: {len(encoded.data)} bytes, {rate:.3f} bpp", stream)
    return 0


def _losses(picture: Picture, encoded: hevc.Encoded) -> list[str]:
    """What a player will show differently from the input, coding apart."""
    notes = []
    if picture.alpha is not None and picture.alpha.min() < MAX_SAMPLE:
        notes.append("the stream has no transparency, so the picture was laid over white")
    height, width = encoded.planes[0].shape
    if (height, width) != (picture.height, picture.width):
        notes.append(f"4:2:0 has no odd sizes, so decoders give {width}x{height}, with the edge repeated")
    return notes
