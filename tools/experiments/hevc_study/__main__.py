"""Repeat the study of Naser et al. on the pictures of a folder, read as grey.

Prints a summary, and writes into OUT: summary.md, runs.csv, depths.png, gabor.png, psnr.png, and each picture
side by side at each QP. FFmpeg decodes every stream, and must agree with the encoder.
"""

import argparse
import sys
from pathlib import Path

from mtc import MTCError, hevc
from mtc.cli import FAILED, INTERRUPTED
from mtc.cli.console import compile_notice, progress_bar, say
from mtc.files import explain, write_bytes
from mtc.hevc.api import check_qp
from tools.experiments.hevc_study import charts, tables
from tools.experiments.hevc_study.runs import PAPER_QPS, X265, Run, grey_pictures, run, warm_up


def study(folder: Path, output: Path, metrics: list[str], qps: list[int]) -> str:
    """Write every file, and return the summary."""
    for qp in qps:
        check_qp(qp)
    if output.resolve().is_relative_to(folder.resolve()):
        raise MTCError(f"{output}: must lie outside {folder}, whose pictures it would join or replace")
    pictures = grey_pictures(str(folder))
    output.mkdir(parents=True, exist_ok=True)
    warm_up(metrics)
    runs: list[Run] = []
    with progress_bar("coding", total=len(pictures) * len(qps) * (len(metrics) + 1)) as progress:
        for item, grey in pictures:
            for qp in qps:
                decoded = []
                for encoder in (*metrics, X265):
                    decoded.append(run(item.name, grey, encoder, qp))
                    runs.append(decoded[-1][0])
                    progress(len(runs))
                write_bytes(output / f"{item.stem}-qp{qp}.png", charts.side_by_side(grey, decoded))
    summary = tables.summary(runs)
    write_bytes(output / "runs.csv", tables.csv_bytes(runs))
    write_bytes(output / "summary.md", summary.encode())
    write_bytes(output / "depths.png", charts.depth_histograms(runs))
    write_bytes(output / "gabor.png", charts.curves(runs, "gabor", "Gabor distance, lower is better", "log"))
    write_bytes(output / "psnr.png", charts.curves(runs, "psnr", "PSNR in dB, higher is better", "linear"))
    return summary


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.experiments.hevc_study", description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, default="hevc-study", metavar="OUT", help="(default: %(default)s)")
    parser.add_argument("--qp", type=int, nargs="+", default=PAPER_QPS, metavar="N", help="(default: the paper's)")
    parser.add_argument("--metric", nargs="+", choices=hevc.METRICS, default=hevc.METRICS, help="ssd is always run")
    args = parser.parse_args(arguments)
    metrics = list(dict.fromkeys([tables.BASELINE, *args.metric]))
    try:
        with compile_notice():
            print(study(args.folder, args.output, metrics, sorted(set(args.qp))))
    except (MTCError, OSError) as error:
        say(explain(error))
        return FAILED
    except KeyboardInterrupt:
        say("interrupted")
        return INTERRUPTED
    return 0


if __name__ == "__main__":
    sys.exit(main())
