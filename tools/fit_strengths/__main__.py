"""Fit the layered encoder's strengths to your photographs, by gradient descent on DISTS, LPIPS and PSNR.

It starts from mtc/layered/encoder/strengths.json, and rewrites it. The set-up is that of `python -m tools.judge`.
Use 50 or more varied photographs, and judge the result on others. A step takes a second or two.
"""

import argparse
import json
import sys
from itertools import islice
from pathlib import Path

import numpy as np
import torch

from mtc import MTCError
from mtc.files import explain, write_bytes
from mtc.layered.encoder import weights
from tools.fit_strengths.examples import CHANNELS, SIDE, TO_RGB, Example, examples
from tools.fitting.vgg import Vgg
from tools.judge.inputs import read_photos
from tools.judge.networks import Networks, as_tensor, false_texture
from tools.judge.weights import read_weights

SURVEYED = 100  # examples, for the statistics' means and spreads and the basis vectors' overlaps
LEARNING_RATE, STATISTIC_RATE = 0.025, 0.35  # the second is a share of the first
# The scores count by their roots. A share of a high score is worth more bytes than the same share of a low one.
WORTHS = {"root DISTS": 6.0, "root LPIPS": 1.5, "false texture": 1.0, "dB lost": 0.005}
LPIPS_SIDE = 128  # LPIPS is local, so a small square will do
SHRINKAGE = 0.02  # draws towards 0 the statistics' effects, which have few photographs behind them
RIDGE = 0.05
REPORT_EVERY = 100


def whitening(survey: list[Example]) -> torch.Tensor:
    """Basis vectors overlap, which slows descent. In these coordinates each direction changes a picture as much."""
    total = 0
    for example in survey:
        terms, basis = example.terms[:, ::4].reshape(len(CHANNELS), -1), np.array(list(example.basis.values()))
        overlaps = terms @ terms.T / terms.shape[1] * (CHANNELS[:, None] == CHANNELS)
        total += basis @ overlaps @ basis.T / np.mean((example.original - example.base.astype(float)) ** 2)
    sizes = np.sqrt(np.diag(total))
    values, vectors = np.linalg.eigh(total / np.outer(sizes, sizes))
    return torch.tensor(vectors / np.sqrt(values + RIDGE) @ vectors.T * (np.median(sizes) / sizes)[:, None] ** 0.5)


def decoded(example: Example, strengths: torch.Tensor) -> torch.Tensor:
    term_weights = strengths @ torch.tensor(np.array(list(example.basis.values())))
    colours = (term_weights[:, None] * torch.tensor(TO_RGB[CHANNELS])).float()
    change = torch.einsum("tc,tyx->cyx", colours, torch.from_numpy(example.terms))
    result = (as_tensor(example.base) + change).clamp(0, 255)
    return result + (result.round() - result).detach()


def costs(example: Example, picture: torch.Tensor, vgg: Vgg, rng: np.random.Generator) -> torch.Tensor:
    """In the order of `WORTHS`."""
    original, base = as_tensor(example.original), as_tensor(example.base)
    square = (..., *(slice(at, at + LPIPS_SIDE) for at in rng.integers(SIDE - LPIPS_SIDE + 1, size=2)))
    return torch.stack(
        [
            vgg.dists(original)(picture).sqrt(),
            (vgg.lpips(original[square])(picture[square]) + 0.01).sqrt(),
            false_texture(original, picture),
            10 * torch.log10((picture - original).square().mean() / (base - original).square().mean()),
        ]
    )


def fit(photos: list[np.ndarray], vgg: Vgg, steps: int) -> dict[str, dict[str, list[float]]]:
    rng = np.random.default_rng(steps)  # a further fit, of another length, sees other pieces
    stream = examples(photos, rng)
    survey = list(islice(stream, SURVEYED))
    usual = {
        name: [float(f([e.statistics[name] for e in survey])) for f in (np.mean, np.std)]
        for name in survey[0].statistics
    }
    names, axes = list(survey[0].basis), whitening(survey)
    del survey
    earlier = json.loads(weights.FITTED.read_bytes())["strengths"]  # a new basis vector or statistic starts at 0
    start = torch.tensor([(earlier.get(name, []) + [0.0] * (1 + len(usual)))[: 1 + len(usual)] for name in names])
    rates = torch.tensor([1] + [STATISTIC_RATE] * len(usual))
    moves = torch.zeros(start.shape, dtype=torch.float64, requires_grad=True)
    optimiser = torch.optim.Adam([moves], LEARNING_RATE, betas=(0.8, 0.99))
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.1, steps)
    history, tables = [], []
    for step, example in enumerate(islice(stream, steps), 1):
        table = start + axes @ (moves * rates)
        picture = decoded(example, table @ torch.tensor(weights.factors(example.statistics, usual)))
        parts = costs(example, picture, vgg, rng)
        loss = parts @ torch.tensor(list(WORTHS.values()))
        optimiser.zero_grad()
        (loss + SHRINKAGE * (moves * rates)[:, 1:].square().sum()).backward()
        optimiser.step()
        schedule.step()
        history.append(parts.detach().numpy())
        tables.append(table.detach().numpy())
        if step % REPORT_EVERY == 0:
            means = zip(WORTHS, np.mean(history[-REPORT_EVERY:], 0), strict=True)
            print(f"step {step}:", ", ".join(f"{name} {mean:.3f}" for name, mean in means), flush=True)
    return {"statistics": usual, "strengths": dict(zip(names, np.mean(tables[-steps // 3 :], 0).tolist(), strict=True))}


def as_json(fitted: dict[str, dict[str, list[float]]]) -> str:
    """With a line for each statistic or basis vector."""
    parts = []
    for title, rows in fitted.items():
        lines = (f"    {json.dumps(name)}: {np.round(row, 3).tolist()}" for name, row in rows.items())
        parts.append(f'  "{title}": {{\n' + ",\n".join(lines) + "\n  }")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.fit_strengths", description=__doc__)
    parser.add_argument("inputs", nargs="+", metavar="IN", help="photographs, or folders of them")
    parser.add_argument("--weights", type=Path, required=True, metavar="FOLDER", help="holds the judge's two archives")
    parser.add_argument("--steps", type=int, default=1200, help="(default: %(default)s)")
    args = parser.parse_args()
    torch.set_num_threads(1)  # the time goes to VGG, which takes one
    photos, vgg = read_photos(args.inputs, SIDE), Vgg(Networks(*read_weights(args.weights)))
    write_bytes(weights.FITTED, as_json(fit(photos, vgg, args.steps)).encode())


if __name__ == "__main__":
    try:
        main()
    except (MTCError, OSError) as error:
        sys.exit(f"fit_strengths: {explain(error)}")
