"""Time the HEVC encoder beside x265 at `veryslow`, and its texture metrics beside `ssd`.

Each picture is coded once by every encoder in turn, with as many threads, and the pictures take the QPs in rotation.
Times are wall time, without compiling. The exit status is 1 if a target is missed.
"""

import argparse
import sys
import time
from itertools import cycle

import numpy as np

from mtc import MTCError, hevc
from mtc.cli.console import compile_notice, progress_bar, say
from mtc.cli.options import count
from mtc.compare.drawings import centre
from mtc.files import explain
from mtc.hevc.limits import CTU_SIZE, MAX_QP
from tests.helpers.hevc_reference import x265
from tools import ROOT
from tools.experiments.hevc_study.runs import PAPER_QPS, grey_pictures, warm_up

DEFAULT_SIDE = 512
# At most so many times the other's time.
TARGETS = {"ssd": ("x265", 1.5), "stsim": ("ssd", 20), "lri": ("ssd", 20), "hybrid": ("ssd", 20)}


def measure(pictures: list[np.ndarray], qps: list[int], threads: int) -> tuple[dict[str, np.ndarray], list[float]]:
    """For each picture, each encoder's seconds, and the share of it that `hybrid` splits otherwise than `stsim`."""
    seconds: dict[str, list[float]] = {name: [] for name in ("x265", *TARGETS)}
    depths, other_splits = {}, []
    warm_up(TARGETS)
    with progress_bar("timing", total=len(pictures)) as progress:
        for done, (grey, qp) in enumerate(zip(pictures, cycle(qps)), 1):
            seconds["x265"].append(x265(grey, qp, threads).seconds)
            for metric in TARGETS:
                start = time.perf_counter()
                depths[metric] = hevc.encode(grey, qp=qp, metric=metric, threads=threads).depths
                seconds[metric].append(time.perf_counter() - start)
            other_splits.append(float(np.mean(depths["hybrid"] != depths["stsim"])))
            progress(done)
    return {name: np.array(times) for name, times in seconds.items()}, other_splits


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.benchmarks.hevc", description=__doc__)
    parser.add_argument("folder", nargs="?", default=str(ROOT / "samples"), help="(default: samples/)")
    parser.add_argument("--side", type=count, default=DEFAULT_SIDE, help="of the centre used (default: %(default)s)")
    parser.add_argument("--qp", type=int, nargs="+", default=PAPER_QPS, choices=range(MAX_QP + 1), metavar="N")
    parser.add_argument("-j", "--threads", type=count, default=2, metavar="N", help="(default: %(default)s)")
    args = parser.parse_args(arguments)
    if args.side < CTU_SIZE or args.side % 2:
        parser.error(f"--side must be even, and {CTU_SIZE} or more")
    try:
        with compile_notice():
            pictures = [centre(grey, args.side) for _, grey in grey_pictures(args.folder)]
            seconds, other_splits = measure(pictures, args.qp, args.threads)
    except (MTCError, OSError) as error:
        say(explain(error))
        return 1

    megapixels = sum(grey.size for grey in pictures) / 1e6
    print("| Encoder | Seconds a megapixel | Ratio | Worst picture | Target |\n|---|---|---|---|---|")
    print(f"| x265 | {seconds['x265'].sum() / megapixels:.1f} | | | |")
    missed = False
    for metric, (other, limit) in TARGETS.items():
        total = seconds[metric].sum()
        ratio, worst = total / seconds[other].sum(), (seconds[metric] / seconds[other]).max()
        missed |= ratio > limit
        verdict = "missed" if ratio > limit else "met"
        print(f"| {metric} | {total / megapixels:.1f} | {ratio:.1f} times {other} | {worst:.1f} | {limit}, {verdict} |")
    print(f"\nhybrid takes {seconds['hybrid'].sum() / seconds['stsim'].sum():.2f} times as long as stsim.")
    print(f"It splits {np.mean(other_splits):.0%} of the area otherwise, and {min(other_splits):.0%} at the least.")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
