"""What a comparison needs of a codec, and the search of its settings for a size."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from PIL import Image

from mtc.pictures import parse_picture
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

QUALITIES = range(101)


class Coded(NamedTuple):
    size: float  # bytes
    data: bytes = b""
    pixels: np.ndarray | None = None  # in place of `data`, where this package cannot decode that
    matched_share: float = math.nan


class Coder(ABC):
    """A codec with a ladder of settings, from its smallest file to its largest."""

    label: str
    steps: int
    media_type = ""  # where every browser shows its files
    metric: str | None = None  # which its encoder runs
    ours = False  # it is a part of this package, and changes with it
    fitted = False  # to some of the judges, on other pictures
    fills_budget = False  # it comes just under any size, where the others have only their steps
    is_users = False

    @abstractmethod
    def at_step(self, pixels: np.ndarray, step: int, pool: ThreadPool, progress: Progress = unwatched) -> Coded:
        """Code 8-bit grey or RGB pixels."""

    def at_size(self, ladder: Ladder, size: int) -> Coded:
        """The smallest file of at least that size, so that no gap flatters MTC. If none is, the largest."""
        return ladder.at_step(ladder.step_for(size))

    def decode(self, data: bytes, area: int, threads: int) -> np.ndarray:
        return parse_picture(data, max_pixels=area, threads=threads).colour

    def recipe(self) -> str:
        """Whatever else than this package's source decides its files."""
        return ""

    def shown(self, coded: Coded, original: np.ndarray, threads: int) -> np.ndarray:
        """The decoded pixels, grey or RGB as the original is."""
        area = original.shape[0] * original.shape[1]
        pixels = self.decode(coded.data, area, threads) if coded.pixels is None else coded.pixels
        return np.array(Image.fromarray(pixels).convert("L" if original.ndim == 2 else "RGB"))


class Ladder:
    """One codec on one picture. It remembers its trials from one size to the next."""

    def __init__(self, coder: Coder, pixels: np.ndarray, pool: ThreadPool, progress: Progress = unwatched) -> None:
        self.coder, self.pixels, self.pool, self.progress = coder, pixels, pool, progress
        self._files: dict[int, Coded] = {}

    def at_step(self, step: int) -> Coded:
        if step not in self._files:
            self.progress(0)  # where a run is stopped
            self._files[step] = self.coder.at_step(self.pixels, step, self.pool, self.progress)
        return self._files[step]

    def step_for(self, size: float) -> int:
        return bisect_left(range(self.coder.steps - 1), size, key=lambda step: self.at_step(step).size)

    def at_size(self, size: int) -> Coded:
        return self.coder.at_size(self, size)

    def shown(self, coded: Coded) -> np.ndarray:
        return self.coder.shown(coded, self.pixels, self.pool.threads)
