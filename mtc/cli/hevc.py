"""Write one picture as a standard HEVC intra stream: Annex B, 8-bit 4:2:0.

The metric chooses the prediction modes and the block splits. ssd is HEVC's usual
squared error, stsim and lri compare texture statistics, and hybrid is stsim for
blocks over 16x16 and ssd for the rest. - is standard input or output.
"""

from __future__ import annotations

import argparse
import os
import sys
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

from mtc import hevc
from mtc.cli import flagged, options
from mtc.cli.console import progress_bar, show, show_notes
from mtc.files import check_outputs, is_stream, naming, read_bytes
from mtc.files.globs import Output
from mtc.hevc.api import DEFAULT_QP
from mtc.hevc.frames import yuv
from mtc.hevc.hooks.qp_offsets import block_side, read_offsets
from mtc.hevc.limits import MAX_QP, MAX_SAMPLE, check_qp, check_whole
from mtc_bitstream.errors import MTCError

if TYPE_CHECKING:
    from mtc.pictures.picture import Picture

EXAMPLES = """\
  mtc hevc photo.png photo.hevc --qp 32
  mtc hevc bark.png bark.hevc --qp 47 --metric stsim --recon bark-decoded.png
  mtc hevc clip.y4m clip.hevc --frame 10 --qp-map offsets.csv --recon decoded.y4m
  mtc hevc clip.yuv clip.hevc --size 352x288
"""
STREAM_FILES = (".hevc", ".h265", ".265", ".bin")
YUV_FILES = (yuv.Y4M, yuv.RAW)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="a picture; or Y4M or raw YUV, 8-bit 4:2:0, coded unconverted")
    parser.add_argument("output", metavar="OUT.hevc", help="the stream")
    parser.add_argument(
        "--qp", type=int, default=DEFAULT_QP, metavar="N", help=f"from 0, finest, to {MAX_QP} (default: %(default)s)"
    )
    parser.add_argument("--metric", choices=hevc.METRICS, default=hevc.METRICS[0], help="(default: %(default)s)")
    parser.add_argument(
        "--qp-map", metavar="FILE", help="an offset to the QP for each block of 64, 32, 16 or 8 pixels: CSV or .npy"
    )
    parser.add_argument("--frame", type=int, default=0, metavar="N", help="of Y4M or YUV, from 0 (default: 0)")
    parser.add_argument("--size", type=_size, metavar="WxH", help="of raw YUV (default: the size in its name)")
    parser.add_argument(
        "--recon", metavar="FILE", help="also write what will be decoded: a picture, or the planes as .y4m or .yuv"
    )
    options.add_max_pixels(parser)
    options.add_force(parser)
    options.add_threads_and_quiet(parser)


def _size(text: str) -> tuple[int, int]:
    found = yuv.WIDTH_BY_HEIGHT.fullmatch(text)
    if not found:
        raise argparse.ArgumentTypeError(f"must be a width and a height, as in 352x288, not {text!r}")
    return int(found[1]), int(found[2])


def run(args: argparse.Namespace) -> int:
    from mtc.pictures import output_format
    from mtc.pictures.write import FORMATS

    check_qp(args.qp)
    check_whole("--frame", args.frame, 0)
    check_outputs(filter(None, [args.input, args.qp_map]), [args.output, args.recon])
    if _extension(args.output) in (*FORMATS, *YUV_FILES):  # IN and OUT swapped, most likely
        raise MTCError(f"{args.output}: the output is an HEVC stream, not a picture file; name it .hevc")
    if args.recon and _extension(args.recon) not in YUV_FILES:
        output_format(args.recon)
    source = _read(args)
    pixels = source if isinstance(source, hevc.Frame) else source.pixels
    height, width = (source.planes[0] if isinstance(source, hevc.Frame) else source.colour).shape[:2]
    offsets = None
    if args.qp_map:
        offsets = read_offsets(args.qp_map)
        with naming(args.qp_map):
            block_side(offsets.shape, (height, width))
    with progress_bar("encoding", quiet=args.quiet) as progress:
        encoded = hevc.encode(
            pixels,
            qp=args.qp,
            metric=args.metric,
            qp_offsets=offsets,
            max_pixels=args.max_pixels,
            progress=progress,
            threads=args.threads,
        )
    output = Output(args.output, [args.input], STREAM_FILES, args.force)
    if args.recon:  # if either is refused, neither is written
        output.check(encoded.data)
        show_notes(args.recon, _write_recon(args, source, encoded), quiet=args.quiet)
    output.write(encoded.data)
    show_notes(args.input, _notes(source, encoded), quiet=args.quiet)
    if not args.quiet:
        stream = sys.stderr if is_stream(args.output) or is_stream(args.recon) else sys.stdout
        show(f"{args.output}: {len(encoded.data)} bytes, {8 * len(encoded.data) / (width * height):.3f} bpp", stream)
    return 0


def _extension(path: str) -> str:
    return os.path.splitext(path)[1].lower()


def _read(args: argparse.Namespace) -> Picture | hevc.Frame:
    from mtc.codec.reading import parse_any
    from mtc.pictures import to_srgb
    from mtc.pictures.read import format_of

    if is_stream(args.input) and (sys.stdin is None or sys.stdin.isatty()):
        read_bytes(args.input)  # which refuses a terminal
    with nullcontext(sys.stdin.buffer) if is_stream(args.input) else open(args.input, "rb") as file, naming(args.input):
        source = yuv.Source(file, args.input, args.max_pixels)
        if source.is_yuv or (args.size and not format_of(source.start)):
            return source.frame(args.frame, args.size)
        if args.size or args.frame:
            raise MTCError("--size and --frame are for raw YUV and Y4M, and this is neither")
        return to_srgb(parse_any(source.start + file.read(), max_pixels=args.max_pixels))


def _write_recon(args: argparse.Namespace, source: Picture | hevc.Frame, encoded: hevc.Encoded) -> tuple[str, ...]:
    from mtc.hevc.frames.colour import from_srgb
    from mtc.pictures.picture import Picture

    if _extension(args.recon) not in YUV_FILES:
        return flagged.write_picture(args, args.recon, Picture(encoded.reconstruction))
    frame = replace(source, planes=encoded.planes) if isinstance(source, hevc.Frame) else from_srgb(encoded.planes)
    flagged.output(args, args.recon).write(yuv.frame_bytes(frame, _extension(args.recon)))
    return ()


def _notes(source: Picture | hevc.Frame, encoded: hevc.Encoded) -> list[str]:
    """What a player will show differently from the input, coding apart."""
    notes = [] if isinstance(source, hevc.Frame) else list(source.notes)
    if not isinstance(source, hevc.Frame) and source.alpha is not None and source.alpha.min() < MAX_SAMPLE:
        notes.append("the stream has no transparency, so the picture was laid over white")
    height, width = encoded.planes[0].shape
    if (height, width) != encoded.reconstruction.shape[:2]:
        notes.append(f"4:2:0 has no odd sizes, so decoders give {width}x{height}, with the edge repeated")
    return notes
