"""Measures mtc.js against mtc.decode: how far its pixels differ, its size, and its time.

    python -m tools.benchmarks.web PHOTO... [--rate BPP] [--chroma 420]

On Linux this process and the browsers are held to one core, so that neither side gains by threads.
"""

import argparse
import gzip
import os
import tempfile
import timeit
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

from PIL import Image

import mtc
from mtc.settings import CHROMAS
from tests.helpers import browsers
from tests.helpers.browser_decoding import SCRIPT, decode_in, differences, write_blank_site
from tests.helpers.static_host import serve
from tools import run_program

ROUNDS, REPEATS = 3, 3  # the two sides take turns, and the least time of each counts
ISOLATED = {"Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Embedder-Policy": "require-corp"}  # a fine clock


def each_tab() -> Iterator[browsers.Tab]:
    with browsers.chromium() as browser, browsers.chromium_tab(browser) as tab:
        yield tab
    with browsers.firefox_tab() as tab:
        yield tab


def measure(tab: browsers.Tab, data: bytes) -> tuple[float, float, float]:
    """The mean difference, and the seconds in the browser and in Python."""
    in_python = partial(mtc.decode, data, threads=1)
    theirs, ours = [], []
    for _ in range(ROUNDS):
        theirs.append(decode_in(tab, data, REPEATS))
        ours += timeit.repeat(in_python, number=1, repeat=REPEATS)
    return float(differences(theirs[0].rgba, in_python()).mean()), min(each.seconds for each in theirs), min(ours)


def report(tab: browsers.Tab, files: list[bytes], url: str) -> None:
    tab.open(url)
    decode_in(tab, files[0])  # lets the browser finish starting
    errors, theirs, ours = zip(*(measure(tab, data) for data in files), strict=True)
    ratios = [first / second for first, second in zip(theirs, ours, strict=True)]
    tab.open(url)
    first = decode_in(tab, files[0]).seconds
    print(
        f"| {tab.version} | {mean(errors):.3f} | {max(errors):.3f} | {1000 * median(theirs):.1f} | "
        f"{1000 * median(ours):.1f} | {median(ratios):.2f} | {max(ratios):.2f} | {1000 * first:.0f} |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m tools.benchmarks.web", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("photos", nargs="+")
    parser.add_argument("--rate", type=float, default=0.3)
    parser.add_argument("--chroma", choices=CHROMAS)
    args = parser.parse_args()
    files = [
        mtc.encode(Image.open(path), rate=args.rate, profile="layered", chroma=args.chroma) for path in args.photos
    ]
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print(f"mtc.js: {len(gzip.compress(SCRIPT.read_bytes()))} bytes gzipped. A picture: {mean(map(len, files)):.0f}\n")
    print("| Browser | Difference | Worst | decode, ms | mtc.decode, ms | Ratio | Worst | A page's first, ms |")
    print("|---" * 8 + "|")
    with tempfile.TemporaryDirectory() as folder, serve(Path(folder), ISOLATED) as host:
        write_blank_site(Path(folder))
        for tab in each_tab():
            report(tab, files, host.url)


if __name__ == "__main__":
    run_program(main)
