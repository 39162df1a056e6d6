"""What a viewer is asked: pairs of codecs at equal bytes, and obvious pairs for practice and checks."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from PIL import Image

from mtc.compare.coder import Coder, Ladder
from mtc.compare.drawings import centre
from mtc.compare.peers import save
from mtc.compare.plan import OFF_RATE, Level
from mtc.compare.schedule import Original
from mtc.scoring.ballots import ORIGINAL
from mtc_bitstream.errors import MTCError
from mtc_jit.threads import ThreadPool

MOST_GAP = 0.1  # between the sizes of a pair, as a share
SPOILT = "spoilt"


class Spoiling(NamedTuple):
    block: int  # pixels a side, which become one colour
    noise: int  # levels added to each block or taken from it, so that even a flat picture is spoilt
    quality: int  # of the JPEG that follows


CHECK, PRACTICE = Spoiling(8, 16, 10), (Spoiling(4, 8, 15), Spoiling(2, 4, 15), Spoiling(1, 0, 12))


class Shown(NamedTuple):
    codec: str
    pixels: np.ndarray
    size: float | None = None  # bytes of the whole picture's file


class Question(NamedTuple):
    picture: str
    rate: str
    original: np.ndarray
    pair: tuple[Shown, Shown]


def questions_on(
    original: Original,
    coders: Sequence[Coder],
    side: int,
    pool: ThreadPool,
    skip: Callable[[str], None],
    *,
    against_original: bool,
) -> Iterator[Question]:
    """The whole picture is coded, and its centre is shown. `skip` is told of each pair that would not be fair."""
    ladders = {coder.label: Ladder(coder, original.pixels, pool) for coder in coders}
    reference = centre(original.pixels, side).copy()

    @cache
    def shown(label: str, size: int) -> Shown:
        try:
            coded = ladders[label].at_size(size)
        except MTCError as error:
            raise MTCError(f"{label}: {error}") from error
        return Shown(label, centre(ladders[label].shown(coded), side).copy(), coded.size)

    def at_level(rivals: Sequence[Coder], level: Level) -> tuple[Shown, Shown]:
        """The codec with the coarser steps sets the size, and the other comes as near to it as it can."""
        first, *others = sorted(rivals, key=lambda coder: math.inf if coder.fills_budget else coder.steps)
        budget = original.budgets[level]
        leader = shown(first.label, budget)
        size = int(leader.size or 0)
        if abs(size - budget) > OFF_RATE * budget:
            raise MTCError(f"{first.label} comes no nearer to {budget} bytes than {size}")
        if not others:
            return Shown(ORIGINAL, reference), leader
        (second,) = others
        if second.fills_budget:
            follower = shown(second.label, budget if first.fills_budget else size)
        else:
            follower = shown(second.label, _nearest(ladders[second.label], size))
        if abs((follower.size or 0) - size) > MOST_GAP * size:
            raise MTCError(f"{first.label} takes {size} bytes, and {second.label} {follower.size:.0f}")
        return leader, follower

    for level in original.budgets:
        for rivals in combinations(coders, 1 if against_original else 2):
            try:
                yield Question(original.name, str(level), reference, at_level(rivals, level))
            except MTCError as error:
                skip(f"{original.name}: a pair at {level.title} is left out: {error}")


def _nearest(ladder: Ladder, size: int) -> int:
    step = ladder.step_for(size)
    return min((int(ladder.at_step(each).size) for each in (max(step - 1, 0), step)), key=lambda each: abs(each - size))


def obvious_question(like: Question, spoiling: Spoiling, rng: np.random.Generator) -> Question:
    """The original against a blocky copy that anyone who looks can tell from it."""
    image, (block, noise, quality) = Image.fromarray(like.original), spoiling
    blocks = np.atleast_3d(np.array(image.reduce(block)))
    noisy = (blocks + rng.choice((-noise, noise), (*blocks.shape[:2], 1))).clip(0, 255).astype(np.uint8)
    mosaic = noisy.repeat(block, 0).repeat(block, 1)[: image.height, : image.width]
    spoilt = save(Image.fromarray(mosaic.reshape(like.original.shape)), "JPEG", quality=quality)
    pair = Shown(ORIGINAL, like.original), Shown(SPOILT, np.array(Image.open(io.BytesIO(spoilt))))
    return like._replace(rate="", pair=pair)
