"""Draw docs/side-by-side.png: two samples, enlarged, beside an ordinary AVIF, at no fewer bytes."""

import argparse
import io

import numpy as np
from PIL import Image, ImageDraw

import mtc
from mtc.compare.coder import Ladder
from mtc.compare.peers import PEERS
from mtc_jit.threads import ThreadPool
from tools import ROOT

ROWS = (("coffee", "plain", 0.3, (250, 400)), ("gravel", "layered", 0.3, (70, 110)))
HEIGHT, WIDTH, CAPTION, GAP, ZOOM = 230, 290, 24, 6, 2


def main() -> None:
    argparse.ArgumentParser("python -m tools.benchmarks.readme_picture", description=__doc__).parse_args()
    sheet = Image.new("RGB", (3 * WIDTH + 2 * GAP, len(ROWS) * (CAPTION + HEIGHT)), "white")
    for row, (name, profile, rate, (top, left)) in enumerate(ROWS):
        pixels = np.array(Image.open(ROOT / "samples" / f"{name}.png"))
        ours = mtc.encode(pixels, profile=profile, rate=rate)
        theirs = Ladder(PEERS["avif"], pixels, ThreadPool(1)).at_size(len(ours)).data
        panels = {
            "Original": Image.fromarray(pixels),
            f"AVIF, {len(theirs):,} bytes": Image.open(io.BytesIO(theirs)),
            f"MTC {profile}, {len(ours):,} bytes": Image.fromarray(mtc.decode(ours)),
        }
        for column, (caption, image) in enumerate(panels.items()):
            x, y = column * (WIDTH + GAP), row * (CAPTION + HEIGHT)
            ImageDraw.Draw(sheet).text((x + 2, y + 4), caption, "black", font_size=15)
            part = image.crop((left, top, left + WIDTH // ZOOM, top + HEIGHT // ZOOM))
            sheet.paste(part.resize((WIDTH, HEIGHT), Image.Resampling.NEAREST), (x, y + CAPTION))
    sheet.save(ROOT / "docs" / "side-by-side.png", optimize=True)


if __name__ == "__main__":
    main()
