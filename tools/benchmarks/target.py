"""What a quality target costs and saves, on your pictures.

For each target it gives our bytes over those of the smallest file of Pillow's default AVIF that reaches it; our bytes
over those at the one quality that brings every picture to it; the scores; the encodes that a picture needs; and our
time over that of one encode by Pillow, of that smallest file.
"""

import argparse
import io
from collections.abc import Callable
from functools import cache, partial
from unittest import mock

import numpy as np
from PIL import Image

import mtc
import mtc_metrics
from mtc.base import av1
from mtc.codec.reading import flattened_pixels
from tools import run_program
from tools.benchmarks.codec import avif
from tools.benchmarks.timing import seconds

QUALITIES = range(101)
NEIGHBOURS = 3  # a score wavers with the quality, so these many under the bisection's end are tried too


class Coder:
    """One picture's file and score at each quality."""

    def __init__(self, pixels: np.ndarray, encode: Callable[..., bytes]) -> None:
        self._pixels, self.file = pixels, cache(lambda quality: encode(pixels, quality=quality))
        self.score = cache(lambda quality: self.score_of(self.file(quality)))

    def score_of(self, data: bytes) -> float:
        shown = Image.open(io.BytesIO(data)).convert("RGB" if self._pixels.ndim == 3 else "L")
        return mtc_metrics.score(self._pixels, np.array(shown), "ssimulacra2")


def least_quality(coders: list[Coder], target: float) -> int:
    def reaches(quality: int) -> bool:
        return all(coder.score(quality) >= target for coder in coders)

    low, high = QUALITIES[0], QUALITIES[-1]
    while low < high:
        low, high = (low, middle) if reaches(middle := (low + high) // 2) else (middle + 1, high)
    return next(filter(reaches, range(max(low - NEIGHBOURS, 0), low)), low)


def report(pictures: list[np.ndarray], targets: list[float], turns: int) -> None:
    pillows = [Coder(pixels, avif) for pixels in pictures]
    ours = [Coder(pixels, partial(mtc.encode, profile="plain")) for pixels in pictures]
    for target in targets:
        rows = []
        for pixels, pillow in zip(pictures, pillows, strict=True):
            quality, encode = least_quality([pillow], target), partial(mtc.encode, pixels, target=target)
            with mock.patch.object(av1, "encode", wraps=av1.encode) as counted:
                data = encode()
            times = seconds({"ours": encode, "Pillow": partial(avif, pixels, quality)}, turns, warm=False)
            ratios = len(data) / len(pillow.file(quality)), times["ours"] / times["Pillow"]
            rows.append((len(data), pillow.score_of(data), counted.call_count, *ratios))
        sizes, scores, encodes, size_ratios, time_ratios = np.transpose(rows)
        quality = least_quality(ours, target)
        print(
            f"target {target:g}: scores {scores.min():.2f} to {scores.max():.2f};",
            f"bytes {np.exp(np.log(size_ratios).mean()):.3f} of Pillow's,",
            f"and {sizes.sum() / sum(len(coder.file(quality)) for coder in ours):.3f} of those at quality {quality};",
            f"{encodes.mean():.2f} encodes; time {time_ratios.mean():.2f} of Pillow's (worst {time_ratios.max():.2f})",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m tools.benchmarks.target", description=__doc__)
    parser.add_argument("pictures", nargs="+", metavar="PICTURE")
    parser.add_argument("--targets", type=float, nargs="+", default=[70, 80], help="(default: %(default)s)")
    parser.add_argument("--turns", type=int, default=3, help="of each timing (default: %(default)s)")
    args = parser.parse_args()
    run_program(lambda: report([flattened_pixels(path) for path in args.pictures], args.targets, args.turns))
