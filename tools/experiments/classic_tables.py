"""Print the classic profile's area and bits by part, as in Tables 7.3 to 7.8 of the thesis, and its encoding times."""

import argparse
import time
from pathlib import Path

import numpy as np

import mtc
from mtc.codec.reading import flattened_pixels
from mtc.settings import METRICS
from tools import run_program

PARTS = ("block_pointers", "cell_pointers", "jpeg", "feet", "modes")
QUALITY, RUNS = 30, 3


def print_bits(pictures: dict[str, np.ndarray], rates: list[float]) -> None:
    print("picture", "32x32", "16x16", "JPEG", *PARTS, "whole", sep=" | ")
    for name, pixels in pictures.items():
        for rate in rates:
            facts = mtc.info(mtc.encode(pixels, rate=rate), bits=True)
            shares = facts["matched_block_share"], facts["matched_cell_share"], 1 - facts["matched_share"]
            spent = [facts[f"{part}_bits"] / (facts["width"] * facts["height"]) for part in PARTS] + [facts["bpp"]]
            print(name, *(f"{share:.1%}" for share in shares), *(f"{bpp:.3f}" for bpp in spent), sep=" | ")


def print_times(pictures: dict[str, np.ndarray]) -> None:
    """One pass on one thread. The least of several runs leaves out compiling."""

    def seconds(pixels: np.ndarray, metric: str, match: bool) -> float:
        start = time.process_time()
        mtc.encode(pixels, quality=QUALITY, metric=metric, match=match, threads=1)
        return time.process_time() - start

    megapixels = sum(pixels.shape[0] * pixels.shape[1] for pixels in pictures.values()) / 1e6
    for metric, match in [("none", False), *((metric, True) for metric in METRICS)]:
        total = sum(min(seconds(pixels, metric, match) for _ in range(RUNS)) for pixels in pictures.values())
        print(f"{metric if match else 'no matching'}: {total / megapixels:.3f} s a megapixel")


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.experiments.classic_tables", description=__doc__)
    parser.add_argument("table", choices=("bits", "times"))
    parser.add_argument("pictures", nargs="+")
    parser.add_argument("--rates", type=float, nargs="+", default=[0.2, 0.34], help="for bits")
    args = parser.parse_args()
    read = {Path(path).stem: flattened_pixels(path) for path in args.pictures}
    if args.table == "bits":
        print_bits(read, args.rates)
    else:
        print_times(read)


if __name__ == "__main__":
    run_program(main)
