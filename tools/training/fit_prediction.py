"""Fit the network that foretells a picture's size and score, from which the base's search starts.

It encodes pieces of your photographs, and rewrites its part of mtc/base/weights.json. Run it after any other change
of the base's encoder. It needs PyTorch. Use 100 or more varied photographs: each takes two seconds.
"""

import argparse
import io
import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import torch
from PIL import Image

from mtc.base import networks
from mtc.base.decoder import decode_base
from mtc.base.encoder import BaseEncoder
from mtc.base.prediction import BOX_BYTES, KNOTS, features_of
from mtc.base.recipe import COARSE_FROM, COARSENESS, COARSEST
from mtc.encoding.target import Scorer, log_error
from mtc.pictures.picture import Picture
from mtc.settings import Settings
from mtc_bitstream.avif import read_avif
from mtc_jit.threads import ThreadPool
from tools.training.fit_base.examples import perhaps_noisy
from tools.training.shared.inputs import read_photos
from tools.training.shared.networks import blank_weights, evaluate, store

SIDES = (224, 1024)  # the least and the most of a piece
RESIZED_SHARE = 0.5
JPEG_SHARE, JPEG_QUALITIES = 0.25, (80, 96)  # most inputs have been through JPEG
SPANS = (0, 16, 28, COARSE_FROM, COARSEST + 1)  # each piece is encoded at a quantiser between each two
BATCH, HELD_EVERY = 32, 12
LEARNING_RATE, DECAY, TOLERANCE = 0.01, 0.05, 0.03


class Piece(NamedTuple):
    features: np.ndarray  # (count, 1, tiles)
    quantisers: list[int]
    figures: np.ndarray  # (2, quantisers): the logarithms of the bytes a pixel, and of the error


def pieces_of(photos: list[np.ndarray], rng: np.random.Generator) -> Iterator[Piece]:
    pool = ThreadPool(1)
    for photo, whole in product(photos, (False, True)):
        picture = Picture(_cut(photo, whole, rng))
        encoder, scorer = BaseEncoder(picture, Settings("plain"), pool), Scorer(picture, 1, pool)
        if not encoder.is_photograph:
            continue
        quantisers, figures = rng.integers(SPANS[:-1], SPANS[1:]).tolist(), []
        for quantiser in quantisers:
            base = encoder.encode(encoder.recipe_at(quantiser))
            score = scorer(decode_base(read_avif(encoder.grained(base, encoder.coded(base))), False, pool))
            figures.append((math.log(max(len(base.data) - BOX_BYTES, 1) / picture.width**2), log_error(score)))
        features = features_of(encoder.statistics)
        yield Piece(features.reshape(len(features), 1, -1), quantisers, np.transpose(figures))


def _cut(photo: np.ndarray, whole: bool, rng: np.random.Generator) -> np.ndarray:
    """A square: the largest, or else a smaller one."""
    most = min(*photo.shape[:2], SIDES[1])
    final = most if whole else int(rng.integers(SIDES[0], max(most * 3 // 4, SIDES[0]) + 1))
    side = int(rng.integers(final, most + 1)) if rng.random() < RESIZED_SHARE else final
    top, left = (rng.integers(length - side + 1) for length in photo.shape[:2])
    image = Image.fromarray(photo[top : top + side, left : left + side]).resize(
        (final, final), Image.Resampling.LANCZOS
    )
    image = Image.fromarray(perhaps_noisy(np.array(image), rng))
    if rng.random() < JPEG_SHARE:
        image.save(file := io.BytesIO(), "JPEG", quality=int(rng.integers(*JPEG_QUALITIES)))
        return np.array(Image.open(file))
    return np.array(image)


def fit(pieces: list[Piece], steps: int, rng: np.random.Generator) -> networks.Weights:
    figures = torch.tensor(np.array([piece.figures for piece in pieces])).float()
    places, knots = COARSENESS[[piece.quantisers for piece in pieces]], COARSENESS[list(KNOTS)]
    shares = np.stack([np.interp(places, knots, knot) for knot in np.eye(len(KNOTS))], 1)
    usual = np.linalg.lstsq(np.hstack([*shares]).T, np.hstack([*figures.numpy()]).T)[0].T.ravel()
    first = blank_weights("prediction", len(pieces[0].features), [0] * len(usual), rng)
    weights = {name: torch.tensor(values).float().requires_grad_() for name, values in first.items()}

    def misses(chosen: np.ndarray) -> torch.Tensor:
        means = [evaluate(weights, "prediction", pieces[index].features).exp().mean((1, 2)) for index in chosen]
        at_knots = (torch.stack(means).log() + torch.tensor(usual).float()).view(len(chosen), 2, len(KNOTS))
        return at_knots @ torch.tensor(shares[chosen]).float() - figures[chosen]

    held = np.arange(len(pieces)) // 2 % HELD_EVERY == HELD_EVERY - 1  # both pieces of a photograph
    optimiser = torch.optim.AdamW(weights.values(), LEARNING_RATE, weight_decay=DECAY)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1, 0.02, steps)
    for _ in range(steps):
        optimiser.zero_grad()
        found = misses(rng.permutation(np.flatnonzero(~held))[:BATCH])
        (found.square() + TOLERANCE**2).sqrt().mean().backward()
        optimiser.step()
        schedule.step()
    if held.any():
        sizes, errors = misses(np.flatnonzero(held)).detach().abs().median(0).values.double().numpy().round(3)
        print(f"median misses on pieces that were held out, by span: size {sizes}, error {errors}")
    fitted = {name: values.detach().numpy() for name, values in weights.items()}
    fitted["prediction direct"][:, -1] += usual
    return fitted


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m tools.training.fit_prediction", description=__doc__)
    parser.add_argument("inputs", nargs="+", metavar="IN", help="photographs, or folders of them")
    parser.add_argument("--steps", type=int, default=1200, help="(default: %(default)s)")
    args, generator = parser.parse_args(), np.random.default_rng(0)
    store(fit(list(pieces_of(read_photos(args.inputs, SIDES[0]), generator)), args.steps, generator))
