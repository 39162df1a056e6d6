"""The pictures of a comparison, from files, folders and arrays, read one at a time."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from PIL import Image

from mtc.batch.inputs import gather, numbered
from mtc.compare.plan import Level
from mtc.compare.schedule import Original
from mtc.files import explain, naming
from mtc.pictures import flatten, from_array, from_image, to_srgb
from mtc.scoring.samples import Samples, read_samples
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

FULL_DEPTH_NOTE = "the codecs were given 8 bits, and are scored against the full depth"


class Source(NamedTuple):
    name: str
    stem: str
    path: str | None
    pixels: Any = None  # an array or a Pillow image, where there is no path


class Reader(NamedTuple):
    problem: Callable[[str], None]  # is told of a picture that is left out
    note: Callable[[str, Iterable[str]], None]
    data_range: float | None = None
    max_pixels: int = MAX_PIXELS

    def find(self, pictures: Iterable[Any], avoid: Path | None) -> list[Source]:
        """The files first, and then the arrays, which are named by their places in the list."""
        given = list(pictures)
        inputs, problems = gather([os.fspath(each) for each in given if isinstance(each, str | os.PathLike)], avoid)
        for problem in problems:
            self.problem(problem)
        sources = [Source(item.name, item.stem, item.path) for item in inputs]
        taken = {word.casefold() for item in inputs for word in (item.name, item.stem)}
        for number, each in enumerate(given, 1):
            if not isinstance(each, str | os.PathLike):
                name = numbered(f"picture{number}", taken)
                sources.append(Source(name, name, None, each))
        return sources

    def read(self, sources: Iterable[Source], levels: list[Level]) -> Iterator[Original]:
        for source in sources:
            try:
                samples = self._samples(source)
                with naming(source.path or source.name):
                    budgets = {level: level.budget(samples.shown) for level in levels}
            except (MTCError, OSError) as error:
                self.problem(explain(error))
                continue
            deepest, notes = samples.comparable()
            self.note(source.path or source.name, notes if deepest is samples.shown else (*notes, FULL_DEPTH_NOTE))
            yield Original(source.name, source.stem, samples.shown, deepest, budgets)

    def _samples(self, source: Source) -> Samples:
        if source.path is not None:
            return read_samples(source.path, data_range=self.data_range, max_pixels=self.max_pixels)
        with naming(source.name):
            read = from_image if isinstance(source.pixels, Image.Image) else from_array
            picture = to_srgb(read(source.pixels, max_pixels=self.max_pixels))
        return Samples(flatten(picture).colour, notes=picture.notes)
