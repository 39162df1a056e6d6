"""The pictures that a command is given, as files and as folders: finding them, and naming them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from mtc.batch.plan import find_inputs
from mtc.files import is_stream, printable
from mtc_bitstream.errors import MTCError

MAX_STEM_BYTES = 100


class Input(NamedTuple):
    path: str
    name: str  # for people; unique and printable
    stem: str  # for naming files; unique on any file system


def gather(
    paths: Sequence[str], avoid: Path | None = None, skip: Collection[Path] = ()
) -> tuple[list[Input], list[str]]:
    """The files named and the pictures in the folders named, each once; and what could not be looked at."""
    found: dict[str, tuple[str, str]] = {}
    problems = []
    for path in paths:
        named = [(path, "stdin" if is_stream(path) else os.path.basename(path))]
        if not is_stream(path) and os.path.isdir(path):
            files, _, trouble = find_inputs(Path(path), skip=skip, avoid=avoid)
            if not files and not trouble:
                raise MTCError(f"{path}: holds no pictures")
            problems += trouble
            named = [(str(file), file.relative_to(path).as_posix()) for file in files]
        for file, name in named:
            found.setdefault(os.path.realpath(file), (file, printable(name)))
    names: set[str] = set()
    stems: set[str] = set()
    inputs = []
    for file, name in found.values():
        stem = re.sub(r"\W+", "_", os.path.splitext(name)[0]).encode()[:MAX_STEM_BYTES].decode(errors="ignore")
        inputs.append(Input(file, _unique(name, names), _unique(stem, stems)))
    return inputs, problems


def _unique(name: str, taken: set[str]) -> str:
    candidates = (name if number == 1 else f"{name}~{number}" for number in count(1))
    free = next(candidate for candidate in candidates if candidate.casefold() not in taken)
    taken.add(free.casefold())
    return free
