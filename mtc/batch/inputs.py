"""The pictures that a command is given, as files and as folders: finding them, and naming them."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Collection, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from mtc.batch.plan import find_inputs, folded
from mtc.files import JOINERS, is_stream, printable
from mtc_bitstream.errors import MTCError

MAX_STEM_BYTES = 100


class Input(NamedTuple):
    path: str
    name: str  # for people; unique and printable
    stem: str  # for naming files; unique on any file system
    wanted: str  # the same, before it was made unique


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
        wanted = _stem_for(name)
        inputs.append(Input(file, numbered(name, names), numbered(wanted, stems), wanted))
    return inputs, problems


def numbered(name: str, taken: set[str]) -> str:
    """The name, or the first of `name~2` and so on that is free. It is added to those taken, which are `folded`."""
    candidates = (name if number == 1 else f"{name}~{number}" for number in count(1))
    free = next(candidate for candidate in candidates if folded(candidate) not in taken)
    taken.add(folded(free))
    return free


def _stem_for(name: str) -> str:
    """Letters with their marks, and digits. Each run of anything else becomes `_`."""
    stem, in_word = "", True
    for letter in unicodedata.normalize("NFC", os.path.splitext(name)[0]):
        kept = letter.isalnum() or letter == "_" or (in_word and unicodedata.category(letter).startswith("M"))
        if kept:
            stem += letter
        elif in_word:
            stem += "_"
        in_word = kept
    return _cut(stem)


def stem_without_marks(name: str) -> str:
    """What `wanted` is in the sites whose record has its first form."""
    spelt = "".join(ascii(letter)[1:-1] if letter in JOINERS else letter for letter in os.path.splitext(name)[0])
    return _cut(re.sub(r"\W+", "_", spelt))


def _cut(stem: str) -> str:
    return stem.encode()[:MAX_STEM_BYTES].decode(errors="ignore")
