"""Set our `ssimulacra2` beside libjxl's program, on variants of some pictures and on distortions of each."""

import argparse
import io
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageFilter

from mtc_metrics import score
from mtc_metrics.ssimulacra2.definition import LEAST_SIDE
from tools import run_program

CROPS = 3
CODECS = (("JPEG", 25), ("AVIF", 60), ("WEBP", 90), ("AVIF", 95))
FLIPPED_SHARE = 0.01


def variants(image: Image.Image, random: np.random.Generator) -> Iterator[Image.Image]:
    """As it is, grey, dark, bright, smooth and in flat colours; and crops, most of which are small."""
    yield from (image, image.convert("L"), image.point(lambda x: x // 8), image.point(lambda x: 255 - x // 8))
    yield from (image.filter(ImageFilter.GaussianBlur(20)), image.point(lambda x: x // 128 * 255))
    for _ in range(CROPS):
        width, height = np.exp(random.uniform(np.log(LEAST_SIDE), np.log(image.size))).astype(int)
        yield image.crop((0, 0, width, height))


def distortions(image: Image.Image, random: np.random.Generator) -> Iterator[Image.Image]:
    for codec, quality in CODECS:
        image.save(file := io.BytesIO(), codec, quality=quality, speed=10)
        yield Image.open(file).convert(image.mode)
    pixels = np.asarray(image)
    yield Image.fromarray(pixels ^ (random.random(pixels.shape) < FLIPPED_SHARE))


def their_score(program: str, *images: Image.Image) -> float:
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("original.png", "distorted.png")]
        for image, path in zip(images, paths, strict=True):
            image.save(path, compress_level=0, icc_profile=None)
        return float(subprocess.check_output([program, *paths]))


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.benchmarks.ssimulacra2_agreement", description=__doc__)
    parser.add_argument("pictures", nargs="+", type=Path)
    parser.add_argument("--program", default="ssimulacra2", help="from libjxl 0.11's tools (default: %(default)s)")
    args, random = parser.parse_args(), np.random.default_rng(0)
    ours, theirs = np.transpose(
        [
            (score(np.asarray(a), np.asarray(b), "ssimulacra2"), their_score(args.program, a, b))
            for path in args.pictures
            for a in variants(Image.open(path).convert("RGB"), random)
            for b in distortions(a, random)
        ]
    )
    print(f"{len(ours)} pairs, which libjxl scores from {theirs.min():.1f} to {theirs.max():.1f}")
    print(f"Ours less libjxl's: from {(ours - theirs).min():+.6f} to {(ours - theirs).max():+.6f}")


if __name__ == "__main__":
    run_program(main)
