"""Writes a page on which to flip between ordinary AVIF and a layered file of the same size, decoded there by mtc.js.

    python tools/flip_page.py PHOTO... PAGE.html [--rate BPP]

The page holds the script and the pictures, so it opens with no server. Run so, it shares the kernels that the `mtc`
command has compiled.
"""

import argparse
import base64
from html import escape
from pathlib import Path
from string import Template

import mtc
from mtc.codec.reading import plain_pixels
from mtc.compare.peers import PEERS, ladder
from mtc.files import check_outputs, printable
from mtc.files.globs import Output
from mtc.web.page import script

TEMPLATE = Path(__file__).with_suffix(".html")


def data_url(kind: str, data: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def figures(path: str, rate: float) -> str:
    """The ordinary AVIF is Pillow's smallest that is no smaller than ours."""
    pixels = plain_pixels(path)
    ours = mtc.encode(pixels, rate=rate, profile="layered")
    sides = (
        ("plain", "Ordinary AVIF", ladder(PEERS["AVIF"], pixels)(len(ours)), ""),
        ("ours", "MTC", ours, " data-mtc"),
    )
    name, (height, width) = escape(printable(Path(path).name)), pixels.shape[:2]
    pair = "".join(
        f'<figure class="{side}"><img{mark} src="{data_url("image/avif", data)}" width="{width}" height="{height}" '
        f'alt="{name}"><figcaption>{name}: <b>{label}</b>, {len(data):,} bytes</figcaption></figure>'
        for side, label, data, mark in sides
    )
    return f'<div class="pair">{pair}</div>'


def flip_page(photos: list[str], rate: float) -> bytes:
    fields = {"script": data_url("text/javascript", script()), "pairs": "\n".join(figures(p, rate) for p in photos)}
    return Template(TEMPLATE.read_text("utf-8")).substitute(fields).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("photos", nargs="+")
    parser.add_argument("page", type=Path)
    parser.add_argument("--rate", type=float, default=0.3)
    args = parser.parse_args()
    check_outputs(args.photos, [args.page])
    Output(args.page, args.photos, [".html"]).write(flip_page(args.photos, args.rate))
    print(f"\nTo flip between ordinary AVIF and MTC at the same size, open {args.page.resolve().as_uri()}")


if __name__ == "__main__":
    main()
