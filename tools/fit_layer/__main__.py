"""Train the layered profile on your photographs: the synthesiser, the encoder's network and its prefilter.

It goes on from the checkpoint if there is one, so it can be stopped at any time. The set-up is that of
`python -m tools.judge`. Use 200 or more varied photographs, and judge the result on others.

The synthesiser's weights are a part of the format. With other weights, every existing file decodes to other pixels.
"""

import argparse
import sys
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
import torch

from mtc import MTCError
from mtc.files import explain, write_bytes
from mtc.layered.decoder import schedule
from mtc.layered.decoder.network import FILTERS
from mtc.layered.encoder import analysis
from mtc.plain.networks import Weights
from mtc_jit.threads import ThreadPool
from tools.fit_layer import synthesiser
from tools.fit_layer.descent import FIGURES, Descent
from tools.fit_layer.scenes import SHAPE
from tools.fitting.files import as_json
from tools.fitting.vgg import Vgg
from tools.judge.inputs import read_photos
from tools.judge.networks import Networks
from tools.judge.weights import read_weights

REPORT_EVERY = 64


def export(weights: Weights) -> None:
    decoders = {node.name for node in FILTERS}
    write_bytes(schedule.WEIGHTS, synthesiser.as_integers(weights).tobytes())
    write_bytes(analysis.FITTED, as_json({name: each for name, each in weights.items() if name not in decoders}))


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.fit_layer", description=__doc__)
    parser.add_argument("inputs", nargs="+", metavar="IN", help="photographs, or folders of them")
    parser.add_argument("--weights", type=Path, required=True, metavar="FOLDER", help="holds the judge's two archives")
    parser.add_argument("--checkpoint", type=Path, required=True, metavar="NPZ")
    parser.add_argument("--steps", type=int, default=10_000, help="in all (default: %(default)s)")
    parser.add_argument("--afresh", action="store_true", help="start from random weights, not from this checkout's")
    parser.add_argument("--install", action="store_true", help="at the end, replace the weights in this checkout")
    args = parser.parse_args()
    torch.set_num_threads(1)  # each thread takes steps of its own
    photos, vgg = read_photos(args.inputs, max(SHAPE)), Vgg(Networks(*read_weights(args.weights)))
    try:
        descent = Descent.load(args.checkpoint) if args.checkpoint.exists() else Descent.start(args.afresh)
    except (ValueError, KeyError, TypeError, EOFError, BadZipFile) as error:
        raise MTCError(f"{args.checkpoint}: not a checkpoint of this tool") from error
    history = []

    def report(costs: np.ndarray) -> None:
        history.append(costs)
        if descent.step % REPORT_EVERY == 0 or descent.step == args.steps:
            descent.save(args.checkpoint)
            means = zip(FIGURES, np.mean(history[-4 * REPORT_EVERY :], 0), strict=True)
            print(f"step {descent.step}:", ", ".join(f"{name} {mean:.3f}" for name, mean in means), flush=True)

    descent.run(photos, vgg, args.steps, ThreadPool.create(None), report)
    if args.install:
        export(descent.means)


if __name__ == "__main__":
    try:
        main()
    except (MTCError, OSError) as error:
        sys.exit(f"fit_layer: {explain(error)}")
