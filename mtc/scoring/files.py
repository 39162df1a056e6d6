"""Scoring picture files, with errors and notes that name them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import TypeAlias

import numpy as np

import mtc_metrics
from mtc.scoring.samples import BYTE_MAX, read_samples
from mtc.settings import MAX_PIXELS, check_number
from mtc_bitstream.errors import MTCError
from mtc_metrics import Features
from mtc_metrics.pictures import check_range
from mtc_metrics.table import EIGHT_BIT_METRICS

Note: TypeAlias = Callable[[str, str], None]  # takes a file or a metric, and what the user should know of it

RECENT_FILES = 3  # a reference and two pictures
ROUNDING_NOTE = f"this metric rounds deeper samples to {BYTE_MAX + 1} levels"


@contextmanager
def blaming(subject: str) -> Iterator[None]:
    """Turn a metric's refusal into one line, which starts with the files concerned."""
    try:
        yield
    except mtc_metrics.MetricError as error:
        raise MTCError(f"{subject}: {error}") from error


def check_reading(subject: str, data_range: float | None, max_pixels: int) -> None:
    """Refuse bad options for reading pictures, before any is read."""
    with blaming(subject):
        check_range(data_range)
    check_number("max_pixels", max_pixels, 1, whole=True)


class Scorer:
    """Reads each file at full depth, and gives each note once."""

    def __init__(
        self, note: Note, data_range: float | None = None, max_pixels: int = MAX_PIXELS, layer: bool = True
    ) -> None:
        self.read = lru_cache(RECENT_FILES)(
            partial(read_samples, data_range=data_range, max_pixels=max_pixels, layer=layer)
        )
        self.note = lru_cache(None)(note)

    def pixels(self, path: str, beside: str | None = None) -> np.ndarray:
        """A file's pixels, fit to compare with those of the file `beside`, or with sRGB."""
        pixels, notes = self.read(path).comparable(None if beside is None else self.read(beside))
        for note in notes:
            self.note(path, note)
        return pixels

    def features(self, path: str, name: str, beside: str | None = None) -> Features:
        pixels = self.pixels(path, beside)
        if name in EIGHT_BIT_METRICS and pixels.dtype != np.uint8:
            self.note(name, ROUNDING_NOTE)
        with blaming(path):
            return mtc_metrics.features(pixels, name)

    def score(self, a: str, b: str, name: str) -> float:
        with blaming(f"{a} and {b}"):
            return mtc_metrics.score(self.features(a, name, b), self.features(b, name, a), name)

    def score_map(self, a: str, b: str, name: str) -> np.ndarray:
        with blaming(f"{a} and {b}"):
            return mtc_metrics.score_map(self.features(a, name, b), self.features(b, name, a), name)
