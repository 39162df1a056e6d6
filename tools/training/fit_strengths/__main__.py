"""Fit the layered encoder's strengths to your photographs, by gradient descent on DISTS, SSIMULACRA 2 and LPIPS.

It starts from mtc/layered/encoder/strengths.json, and rewrites it. Its set-up is in docs/compare.md, under Judges.
Use 50 or more varied photographs, and judge the result on others. A step takes a second or two.
"""

import json
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import torch
from torch.nn import functional

from mtc.base.bands import TO_RGB
from mtc.compare.networks import Networks, as_tensor
from mtc.compare.weights import read_weights
from mtc.files import write_bytes
from mtc.layered.encoder import fitted, weights
from mtc_bitstream.geometry import BLOCK
from mtc_bitstream.layer import GRAIN, TEXTURE
from tools import run_program
from tools.training.fit_base.scores import worths_at
from tools.training.fit_strengths.examples import CHANNELS, SIDE, Example, examples
from tools.training.shared.false_texture import false_texture
from tools.training.shared.inputs import parser_for, read_photos
from tools.training.shared.ssimulacra2 import Ssimulacra2

SURVEYED = 60  # examples, for the statistics' means and spreads and the basis vectors' overlaps
BATCH = 2  # examples a step, each on a thread
LEARNING_RATE, GAIN_RATE = 0.015, 0.005
STATISTIC_RATE = 0.35  # a share of the first
GAIN_STEP = math.log(2) / 2
# At each of `AT_QUANTISERS`. The networks' scores count by their roots, since a share of a high score is worth more
# bytes than the same share of a low one.
WORTHS = {
    "root DISTS": (6.0, 6.0, 6.0),
    "root LPIPS": (1.5, 1.5, 1.5),
    "SSIMULACRA 2": (0.9, 0.7, 0.1),  # the logarithm of its error over the base's
    "false texture": (1.0, 1.0, 1.0),
    "dB lost": (0.005, 0.005, 0.01),
}
LPIPS_SIDE = 128  # LPIPS is local, so a small square will do
LPIPS_FLOOR = 0.01  # keeps the slope of its root finite
SHRINKAGE = 0.02  # draws towards 0 the statistics' effects, which have few photographs behind them
RIDGE = 0.05
REPORT_EVERY = 100


def whitening(survey: list[Example]) -> torch.Tensor:
    """Basis vectors overlap, which slows descent. In these coordinates each direction changes a picture as much."""
    total = 0
    for example in survey:
        terms, basis = example.terms()[:, ::4].reshape(len(CHANNELS), -1), np.array(list(example.basis.values()))
        overlaps = terms @ terms.T / terms.shape[1] * (CHANNELS[:, None] == CHANNELS)
        total += basis @ overlaps @ basis.T / np.mean((example.original - example.inputs.base.astype(float)) ** 2)
    sizes = np.sqrt(np.diag(total))
    values, vectors = np.linalg.eigh(total / np.outer(sizes, sizes))
    return torch.tensor(vectors / np.sqrt(values + RIDGE) @ vectors.T * (np.median(sizes) / sizes)[:, None] ** 0.5)


def decoded(example: Example, strengths: torch.Tensor, gain_moves: torch.Tensor) -> torch.Tensor:
    """The picture is taken to be linear in the logarithm of each block's gains."""
    term_weights = strengths @ torch.tensor(np.array(list(example.basis.values())))
    colours = (term_weights[:, None] * torch.tensor(TO_RGB.T[CHANNELS])).float()
    change, *raised = (
        torch.einsum("tc,tyx->cyx", colours, torch.from_numpy(example.terms(field))) for field in (None, TEXTURE, GRAIN)
    )
    features = torch.tensor(np.array(list(example.features.values())), dtype=torch.float32)
    steps = torch.einsum("fk,fyx->kyx", gain_moves, features)[:, None] / GAIN_STEP
    change = change + (functional.interpolate(steps, scale_factor=BLOCK) * (torch.stack(raised) - change)).sum(0)
    result = (as_tensor(example.inputs.base) + change).clamp(0, 255)
    return result + (result.round() - result).detach()


def costs(example: Example, picture: torch.Tensor, judge: Networks, rng: np.random.Generator) -> torch.Tensor:
    """In the order of `WORTHS`."""
    original, base = as_tensor(example.original), as_tensor(example.inputs.base)
    ssimulacra2 = Ssimulacra2(original)
    square = (..., *(slice(at, at + LPIPS_SIDE) for at in rng.integers(SIDE - LPIPS_SIDE + 1, size=2)))
    return torch.stack(
        [
            judge.dists(original)(picture).sqrt(),
            (judge.lpips(original[square])(picture[square]) + LPIPS_FLOOR).sqrt(),
            (ssimulacra2(picture) / ssimulacra2(base)).log(),
            false_texture(original, picture),
            10 * torch.log10((picture - original).square().mean() / (base - original).square().mean()),
        ]
    )


def earlier(title: str, names: list[str], length: int) -> torch.Tensor:
    """A table as it stands. A new row or column starts at 0."""
    return torch.tensor([(fitted.TABLES[title].get(name, []) + [0.0] * length)[:length] for name in names])


def fit(photos: list[np.ndarray], judge: Networks, steps: int) -> fitted.Tables:
    rngs = np.random.default_rng(steps).spawn(BATCH)  # a further fit, of another length, sees other pieces
    streams, pool = [examples(photos, rng) for rng in rngs], ThreadPoolExecutor(BATCH)
    survey = [each for part in pool.map(lambda stream: [*islice(stream, SURVEYED // BATCH)], streams) for each in part]
    usual = {
        name: [float(f([e.statistics[name] for e in survey])) for f in (np.mean, np.std)]
        for name in survey[0].statistics
    }
    usual |= {name: row for name, row in fitted.TABLES["statistics"].items() if name in usual}  # the strengths' units
    names, features, axes = list(survey[0].basis), list(survey[0].features), whitening(survey)
    rates = torch.tensor(2 * [1, *[STATISTIC_RATE] * len(usual)] + [1])  # in the order of `weights.factors`
    start = earlier("strengths", names, len(rates))
    moves = torch.zeros(start.shape, dtype=torch.float64, requires_grad=True)
    gain_moves = torch.zeros(len(features), 2, requires_grad=True)
    groups = [{"params": [moves], "lr": LEARNING_RATE}, {"params": [gain_moves], "lr": GAIN_RATE}]
    optimiser = torch.optim.Adam(groups, betas=(0.8, 0.99))
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.1, steps)

    def strengths() -> torch.Tensor:
        return start + axes @ (moves * rates)

    def learn(stream: Iterator[Example], rng: np.random.Generator) -> np.ndarray:
        example = next(stream)
        factors = torch.tensor(weights.factors(example.statistics, usual, example.quantiser))
        picture = decoded(example, strengths() @ factors, gain_moves)
        parts = costs(example, picture, judge, rng)
        shrinkage = SHRINKAGE * (moves * rates)[:, rates < 1].square().sum()
        (parts @ worths_at(WORTHS, example.quantiser) + shrinkage).backward()
        return parts.detach().numpy()

    history, tables, first_gains = [], [], earlier("gains", features, 2)
    for step in range(1, steps + 1):
        optimiser.zero_grad()
        history.append(np.mean(list(pool.map(learn, streams, rngs)), 0))
        optimiser.step()
        schedule.step()
        tables.append((strengths().detach(), first_gains + gain_moves.detach()))
        if step % REPORT_EVERY == 0:
            means = zip(WORTHS, np.mean(history[-REPORT_EVERY:], 0), strict=True)
            print(f"step {step}:", ", ".join(f"{name} {mean:.3f}" for name, mean in means), flush=True)
    last, gains = (torch.stack(each).mean(0).tolist() for each in zip(*tables[-steps // 3 :], strict=True))
    return {
        "statistics": usual,
        "strengths": dict(zip(names, last, strict=True)),
        "gains": dict(zip(features, gains, strict=True)),
    }


def as_json(tables: fitted.Tables) -> str:
    """With a line for each statistic, basis vector or feature."""
    parts = []
    for title, rows in tables.items():
        lines = (f"    {json.dumps(name)}: {np.round(row, 3).tolist()}" for name, row in rows.items())
        parts.append(f'  "{title}": {{\n' + ",\n".join(lines) + "\n  }")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def main() -> None:
    args = parser_for("fit_strengths", __doc__, 1200).parse_args()
    torch.set_num_threads(1)  # each example has its own
    photos, judge = read_photos(args.inputs, SIDE), Networks(*read_weights(args.weights))
    write_bytes(fitted.FILE, as_json(fit(photos, judge, args.steps)).encode())


if __name__ == "__main__":
    run_program(main)
