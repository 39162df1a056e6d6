"""Fit the base's prefilter and grain to your photographs, by gradient descent on SSIMULACRA 2, DISTS, LPIPS and bytes.

It goes on from mtc/base/weights.json, and rewrites it as it goes. Its set-up is in docs/compare.md, under Judges.
Use 100 or more varied photographs, and judge the result on others. A step takes a second or two, and each photograph
45 MB.
"""

import numpy as np

from mtc.base import networks
from mtc.compare.networks import Networks
from mtc.compare.weights import read_weights
from tools import run_program
from tools.training.fit_base.descent import descend, first_weights
from tools.training.fit_base.examples import SIDE, examples_from
from tools.training.fit_base.scores import WORTHS
from tools.training.shared.inputs import parser_for, read_photos
from tools.training.shared.networks import store

REPORT_EVERY = 50


def main() -> None:
    parser = parser_for("fit_base", __doc__, 1000)
    parser.add_argument("--anew", action="store_true", help="start from nothing, as a change of the features needs")
    args = parser.parse_args()
    judge, rng = Networks(*read_weights(args.weights)), np.random.default_rng(args.steps)
    examples = examples_from(read_photos(args.inputs, SIDE), rng)
    start = first_weights(examples[0], rng)
    if not args.anew:
        start = {name: networks.fitted_weights()[name] for name in start}
    history = []
    for step, (weights, costs) in enumerate(descend(examples, start, judge, args.steps, rng), 1):
        history.append(costs)
        if step % REPORT_EVERY == 0 or step == args.steps:
            store(weights)
            means = zip(WORTHS, np.mean(history[-REPORT_EVERY:], 0), strict=True)
            print(f"step {step}:", ", ".join(f"{name} {mean:.3f}" for name, mean in means), flush=True)


if __name__ == "__main__":
    run_program(main)
