"""The work that a worker is given: one codec on one picture, at set sizes or swept to other codecs' scores."""

from __future__ import annotations

import io
import math
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from mtc.compare.coder import Coded, Coder, Ladder
from mtc.compare.curves import Sweep
from mtc.compare.judges import Judge, Scorer
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool
from mtc_metrics import MetricError

SWEEP_POINTS = 26  # evenly spread over a codec's settings; neighbours differ by about a fifth in size


def pack(pixels: np.ndarray, original: np.ndarray) -> bytes:
    """What the codecs are given, and what they are scored against, which may be deeper."""
    file = io.BytesIO()
    for array in (pixels,) if original is pixels else (pixels, original):
        np.save(file, np.ascontiguousarray(array))
    return file.getvalue()


class _Bench:
    def __init__(self, coder: Coder, data: bytes, threads: int | None, progress: Progress | None) -> None:
        file = io.BytesIO(data)
        pixels = np.load(file)
        self._original = np.load(file) if file.tell() < len(data) else pixels
        self._scorers: dict[str, Scorer] = {}
        self.ladder = Ladder(coder, pixels, ThreadPool.create(threads), progress or unwatched)
        self.refusals: dict[str, str] = {}  # by judge

    def score(self, judge: Judge, decoded: np.ndarray) -> float:
        self.ladder.progress(0)  # where a run is stopped
        try:
            if judge.name not in self._scorers:
                self._scorers[judge.name] = judge.against(self._original)
            return self._scorers[judge.name](decoded)
        except MetricError as error:
            self.refusals[judge.name] = f"no {judge.label}: {error}"
            return math.nan


class Trial(NamedTuple):
    coded: Coded  # of size NaN if the codec gave no file
    scores: dict[str, float]
    note: str = ""


@dataclass
class AtSizes:
    coder: Coder
    judges: list[Judge]
    sizes: list[int]

    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> list[Trial]:
        bench, trials = _Bench(self.coder, data, threads, progress), []
        for size in self.sizes:
            try:
                coded = bench.ladder.at_size(size)
                decoded = bench.ladder.shown(coded)
            except MTCError as error:
                if self.coder.is_users:
                    raise
                trials.append(Trial(Coded(math.nan), {judge.name: math.nan for judge in self.judges}, str(error)))
                continue
            scores = {judge.name: bench.score(judge, decoded) for judge in self.judges}
            trials.append(Trial(coded, scores, "; ".join(bench.refusals.values())))
        return trials


class Match(NamedTuple):
    """A swept codec beside one file of another, by one judge. A figure that cannot be had is NaN."""

    size: float = math.nan  # at the file's score
    within: bool = False  # whether the sweep reaches that score
    score: float = math.nan  # at the file's size


@dataclass
class ToScores:
    coder: Coder
    judges: list[Judge]
    files: list[tuple[float, dict[str, float]]]  # each one's size and scores
    known: dict[str, float]  # sizes and scores of the sweep, from earlier runs

    def convert(
        self, data: bytes, threads: int | None, progress: Progress | None = None
    ) -> tuple[list[dict[str, Match]], dict[str, float]]:
        """For each file, a match by each judge; and all that is now known of the sweep."""
        bench, known = _Bench(self.coder, data, threads, progress), dict(self.known)
        steps = np.unique(np.linspace(0, self.coder.steps - 1, SWEEP_POINTS).round()).astype(int).tolist()
        shown = cache(lambda step: bench.ladder.shown(bench.ladder.at_step(step)))

        def size_at(place: int) -> float:
            if (key := str(steps[place])) not in known:
                known[key] = bench.ladder.at_step(steps[place]).size
            return known[key]

        def score_at(judge: Judge, place: int) -> float:
            if (key := f"{steps[place]} {judge.name}") not in known:
                known[key] = bench.score(judge, shown(steps[place]))
            return known[key]

        def quality_at(judge: Judge, place: int) -> float:
            return judge.straightened(score_at(judge, place))

        def match(judge: Judge, size: float, score: float) -> Match:
            if math.isnan(score):
                return Match()
            sweep = Sweep(len(steps), size_at, partial(quality_at, judge))
            sides = [(score_at(judge, place), weight) for place, weight in sweep.between(size)]
            found = Match(score=judge.blend(sides) if sides else math.nan)
            return Match(*sweep.size_for(judge.straightened(score), size), found.score) if judge.ranks else found

        try:
            matches = [{j.name: match(j, size, scores[j.name]) for j in self.judges} for size, scores in self.files]
        except MTCError:  # the codec cannot hold this picture
            if self.coder.is_users:
                raise
            matches = [{judge.name: Match() for judge in self.judges} for _ in self.files]
        return matches, known
