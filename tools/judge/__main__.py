"""Say how many bytes MTC needs, over those of JPEG, WebP, JPEG XL, HEIC and AVIF, for an equal DISTS or LPIPS."""

from __future__ import annotations

import argparse
import io
import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

import mtc
from mtc import codec
from mtc.batch.inputs import gather
from mtc.cli import FAILED, options
from mtc.cli.console import show
from mtc.codec.reading import plain_pixels
from mtc.files import check_outputs, explain, naming, write_bytes
from mtc.pictures.picture import Picture
from mtc.settings import PROFILES, Settings
from mtc_bitstream.av1 import avif_with_grain
from tools.judge.figures import against_peers, point_at, summarise
from tools.judge.weights import DOWNLOAD, read_weights

HELP = f"""\
set-up, from the checkout:
  pip install ".[judge]"
  {DOWNLOAD}

examples:
  python -m tools.judge photos/ --weights FOLDER
  python -m tools.judge photos/ --weights FOLDER --profile classic --rates 0.2,0.34 --no-match

figures:
  dists/PEER, lpips/PEER  MTC's bytes over the peer's at an equal score, geometric mean; under 1 is a win
  dists/best, lpips/best  the same against whichever peer does best on each picture at each score
  worst_dists/avif        the worst single picture and rate
  psnr_vs_avif            MTC's RGB PSNR less AVIF's at equal size, in dB
  false_texture           percent of 8x8 blocks with clearly more fine detail than the original
  matched_share           the matched part of the area

Measuring the peers takes minutes for each megapixel, once. Memory grows with the picture: keep to a few megapixels.
"""
DEFAULT_RATES = (0.15, 0.3, 0.5)
PEERS = ("jpeg", "webp", "jxl", "heic", "avif", "avif-444", "avif-grain")
SHOWN = ("bpp", "dists", "dists/avif", "dists/best", "psnr_vs_avif", "false_texture")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m tools.judge", description=__doc__, epilog=HELP, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("inputs", nargs="+", metavar="IN", help="photographs, or folders of them")
    parser.add_argument("--weights", type=Path, required=True, metavar="FOLDER", help="holds the two archives")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keeps the peers' curves (default: WEIGHTS/peers)")
    parser.add_argument("--profile", choices=tuple(PROFILES), default="layered", help="(default: %(default)s)")
    options.add_rates(parser, DEFAULT_RATES)
    parser.add_argument("--avif-only", action="store_true", help="measure no other peer, in a sixth of the time")
    parser.add_argument("--json", metavar="FILE", help="write every figure to this file")
    options.add_search_options(parser)
    parser.add_argument("--noise-only", action="store_true", help="give the layer no pointers")
    parser.add_argument("--viewer", action="store_true", help="judge what a viewer shows of a layered file")
    parser.add_argument("--no-grain", action="store_true", help="take the grain out of a plain file")
    parser.add_argument("--instead", choices=PEERS, metavar="PEER", help="judge this peer in MTC's place")
    args = parser.parse_args()
    if args.no_grain and args.profile != "plain":
        parser.error("--no-grain needs --profile plain")
    if args.viewer and args.profile == "classic":
        parser.error("no viewer shows a classic file")
    return args


def judge(args: argparse.Namespace) -> None:
    settings = Settings(
        args.profile, metric=args.metric, match=args.match, effort=args.effort, pointers=not args.noise_only
    )
    inputs, problems = gather(args.inputs)
    if problems:
        raise mtc.MTCError(problems[0])
    check_outputs([item.path for item in inputs], [args.json])
    weights = read_weights(args.weights)
    try:
        from tools.judge.networks import Networks
        from tools.judge.photo import Photo
    except ModuleNotFoundError as error:
        raise mtc.MTCError(f'{error.name} is missing: run pip install ".[judge]" in the checkout') from error

    networks = Networks(*weights)
    rows = {}
    for item in inputs:
        pixels = plain_pixels(item.path)
        with naming(item.path):
            photo = Photo(pixels, networks)
            cache = args.cache or args.weights / "peers"
            curves = {peer: photo.curve(peer, cache) for peer in PEERS if peer == "avif" or not args.avif_only}
            for rate in options.rates_of(args):
                if args.instead:
                    point = point_at(photo.curve(args.instead, cache), rate) | {"matched_share": 0.0}
                else:
                    encoded = codec.encode_picture(Picture(pixels), replace(settings, rate=rate))
                    data = avif_with_grain(encoded.data, None) if args.no_grain else encoded.data
                    shown = np.array(Image.open(io.BytesIO(data)).convert("RGB")) if args.viewer else mtc.decode(data)
                    point = photo.measure(len(data), shown) | {"matched_share": encoded.matched_share}
                row = against_peers(point, curves)
                rows[f"{item.name}@{rate}"] = row
                show("  ".join([f"{item.name:24}", *(f"{key} {row[key]:.3f}" for key in SHOWN)]))
    summary = summarise(list(rows.values()))
    print("", *(f"{key:20} {value:.3f}" for key, value in summary.items()), sep="\n")
    if args.json:
        write_bytes(args.json, json.dumps({"summary": summary, "rows": rows}, indent=1).encode())


if __name__ == "__main__":
    try:
        judge(parse_arguments())
    except (mtc.MTCError, OSError) as error:
        show(f"judge: {explain(error)}", sys.stderr)
        sys.exit(FAILED)
