"""Feeds the workers with whatever the store lacks, a few pictures at a time."""

from __future__ import annotations

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from mtc.batch.run import FILES_PER_SLOT, WORKER_POLL_SECONDS
from mtc.batch.workers import Converter, Workers
from mtc.compare.coder import Coder
from mtc.compare.jobs import AtSizes, Match, ToScores, Trial, pack
from mtc.compare.plan import Level, Plan
from mtc.compare.store import Store
from mtc_bitstream.errors import MTCError


class Original(NamedTuple):
    name: str
    stem: str  # for naming files
    pixels: np.ndarray  # 8-bit grey or RGB, for the codecs
    deepest: np.ndarray  # for the judges
    budgets: dict[Level, int]  # bytes


class Job(NamedTuple):
    work: Converter
    keep: Callable[[Any], None]  # takes its result


class Study:
    """One picture: first every codec at every level, and then the sweeps to their scores."""

    def __init__(self, original: Original, plan: Plan, store: Store) -> None:
        self.original, self.data = original, pack(original.pixels, original.deepest)
        self.trials: dict[tuple[str, Level], Trial] = {}  # by codec
        self.matches: dict[tuple[str, Level, str], dict[str, Match]] = {}  # by codec, peer and then judge
        self._plan, self._store, self._digest = plan, store, hashlib.sha256(self.data).hexdigest()
        self._stages = (stage() for stage in (self._trial_jobs, self._sweep_jobs))
        self.waiting: deque[Job] = deque()
        self.running = self.jobs_done = 0

    def advance(self) -> bool:
        """Begin the next stage if the last has ended. False once all have."""
        while not self.waiting and not self.running:
            jobs = next(self._stages, None)
            if jobs is None:
                return False
            self.waiting.extend(jobs)
        return True

    def _trial_jobs(self) -> Iterator[Job]:
        for coder in self._plan.coders:
            missing = []
            for level, size in self.original.budgets.items():
                if trial := self._store.trial(self._digest, coder, size):
                    self.trials[coder.label, level] = trial
                else:
                    missing.append(level)
            if missing:
                work = AtSizes(coder, self._plan.judges, [self.original.budgets[level] for level in missing])
                yield Job(work, partial(self._keep_trials, coder, missing))
            else:
                self.jobs_done += 1

    def _keep_trials(self, coder: Coder, levels: list[Level], trials: list[Trial]) -> None:
        for level, trial in zip(levels, trials, strict=True):
            self.trials[coder.label, level] = trial
            self._store.keep_trial(self._digest, coder, self.original.budgets[level], trial)

    def _sweep_jobs(self) -> Iterator[Job]:
        for peer in self._plan.against:
            coded = [key for key, trial in self.trials.items() if not math.isnan(trial.coded.size)]
            keys = [key for key in coded if key[0] != peer.label]
            files = [(self.trials[key].coded.size, self.trials[key].scores) for key in keys]
            work = ToScores(peer, self._plan.judges, files, self._store.sweep(self._digest, peer))
            yield Job(work, partial(self._keep_matches, peer, keys))

    def _keep_matches(self, peer: Coder, keys: list[tuple[str, Level]], result: Any) -> None:
        matches, known = result
        self.matches |= {(*key, peer.label): match for key, match in zip(keys, matches, strict=True)}
        self._store.keep_sweep(self._digest, peer, known)


def run_studies(
    originals: Iterator[Original], plan: Plan, store: Store, workers: Workers, progress: Callable[[float], None]
) -> Iterator[Study]:
    """Yield each picture's study as it ends, in order. `progress` is told how many pictures' work is done."""
    studies: deque[Study] = deque()
    running: dict[Future[Any], tuple[Study, Job]] = {}
    ended, more = 0, True
    while more or studies:
        while studies and not studies[0].advance():
            ended += 1
            yield studies.popleft()
        room = FILES_PER_SLOT * max(workers.slots(), 1)
        for study in studies:
            while study.advance() and study.waiting and len(running) < room:
                job = study.waiting.popleft()
                running[workers.submit(job.work, study.data)] = study, job
                study.running += 1
        progress(ended + sum(study.jobs_done for study in studies) / (len(plan.coders) + len(plan.against)))
        if more and len(running) < room and len(studies) <= room:
            original = next(originals, None)
            more = original is not None
            if original:
                studies.append(Study(original, plan, store))
            continue
        for future in wait(running, WORKER_POLL_SECONDS, FIRST_COMPLETED).done:
            study, job = running.pop(future)
            try:
                job.keep(future.result())
            except CancelledError as error:
                raise MTCError("the cluster dropped the work; run the command again to resume") from error
            study.running -= 1
            study.jobs_done += 1
