"""Telling an output that was meant from a file that a shell glob put in its place.

`mtc decode *.avif` on two files reads exactly as `mtc decode IN OUT`, and `mtc metric --map *.png` on three as
`mtc metric --map MAP A B`. Two photographs can look alike. So where a glob gives that very line, only proof counts: the
old file is what would be written now, or bears this command's mark.
"""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Collection, Sequence
from itertools import pairwise, takewhile
from pathlib import PurePath
from typing import NamedTuple

from mtc.files import PathLike, digest_of, is_stream, marks, write_bytes
from mtc_bitstream.errors import MTCError

SPELLINGS = {".jpeg": ".jpg", ".tiff": ".tif", ".heif": ".heic"}
BRAND_END = 12  # bytes into a file made of boxes
WORD = re.compile(r"[^\W_]+")


class Output(NamedTuple):
    """A file that a command line names, with the inputs that stand next to it there."""

    path: PathLike
    inputs: Sequence[PathLike]
    extensions: Collection[str] = ()  # of what the command writes as its last argument
    force: bool = False
    leads: bool = False  # it is a flag's value and the inputs follow it; otherwise it follows them

    @classmethod
    def of_flag(cls, path: str, words: Sequence[str], force: bool) -> Output:
        """`words` is the command line. A glob gives a flag its first file, and the others follow at once."""
        places = (
            place
            for place, (flag, value) in enumerate(pairwise(words), 2)
            if value == path and flag.startswith("--") and "=" not in flag
        )
        following = takewhile(lambda word: not word.startswith("-"), words[next(places, len(words)) :])
        return cls(path, list(following), force=force, leads=True)

    def check(self, data: bytes) -> None:
        """Raise if writing that would lose a file."""
        if self.force or not (self._is_doubtful() and self._holds_data() and self._fits_a_glob()):
            return
        old = digest_of(self.path)
        proven = old == hashlib.sha256(data).hexdigest() or marks.read(self.path) == self._mark(old)
        if not proven and (self.leads or self._is_like_input() or not self._is_of_kind(data)):
            cause = "exists, and a shell glob may have put it in the output's place; --force replaces it"
            raise MTCError(f"{os.fspath(self.path)}: {cause}")

    def write(self, data: bytes) -> None:
        self.check(data)
        write_bytes(self.path, data)
        if self._is_doubtful() and self._holds_data():
            marks.write(self.path, self._mark(hashlib.sha256(data).hexdigest()))

    def _is_doubtful(self) -> bool:
        if not self.inputs or any(map(is_stream, (self.path, *self.inputs))):
            return False
        return self._is_like_input() or _extension_of(self.path) not in self.extensions

    def _is_like_input(self) -> bool:
        return _extension_of(self.path) in map(_extension_of, self.inputs)

    def _fits_a_glob(self) -> bool:
        if not self.leads:
            return fits_a_glob([*self.inputs, self.path])
        return any(fits_a_glob([self.path, *self.inputs[: last + 1]]) for last in range(len(self.inputs)))

    def _holds_data(self) -> bool:
        return os.path.isfile(self.path) and os.path.getsize(self.path) > 0

    def _is_of_kind(self, data: bytes) -> bool:
        with open(self.path, "rb") as file:
            return _kind_of(file.read(BRAND_END)) == _kind_of(data)

    def _mark(self, digest: str | None) -> bytes:
        """It says that this content was made from these inputs."""
        return hashlib.sha256(ascii([digest, *map(os.path.realpath, self.inputs)]).encode()).digest()


def _extension_of(path: PathLike) -> str:
    extension = os.path.splitext(path)[1].lower()
    return SPELLINGS.get(extension, extension)


def _kind_of(data: bytes) -> bytes:
    """The signature, or the brand of a file made of boxes."""
    return data[8:BRAND_END] if data[4:8] == b"ftyp" else data[:4]


def fits_a_glob(paths: Sequence[PathLike]) -> bool:
    """Whether one pattern gives these files, in this order, and no others."""
    if os.name == "nt" and "MSYSTEM" not in os.environ:  # of Windows's shells, only Git Bash and its kin expand globs
        return False
    words, parts = [os.fspath(path) for path in paths], [PurePath(path).parts for path in paths]
    if len(set(map(len, parts))) > 1 or not all(_may_sort_before(*pair) for pair in pairwise(words)):
        return False
    pattern = os.path.join(*map(_pattern_for, zip(*parts, strict=True)))
    shared = set.intersection(*(set(WORD.findall(path[-1])) for path in parts))  # as in *beach*
    found = (PurePath(path) for path in glob.iglob(pattern))
    return {path.parts for path in found if all(word in path.name for word in shared)} == set(parts)


def _may_sort_before(first: str, second: str) -> bool:
    """A shell sorts by its locale, which may pass over case and punctuation, and has its own order beyond ASCII."""
    keys = str, str.casefold, lambda name: "".join(WORD.findall(name)).casefold()
    return not (first + second).isascii() or any(key(first) <= key(second) for key in keys)


def _pattern_for(names: tuple[str, ...]) -> str:
    """The narrowest that a person would type: `IMG_000[12].avif`, or a start, a star and whole words."""
    if len(set(names)) == 1:
        return glob.escape(names[0])
    start = _shared_start(names)
    rests = [name[len(start) :] for name in names]
    end = _shared_start([rest[::-1] for rest in rests])[::-1]
    if all(len(rest) == len(end) + 1 and rest[0].isalnum() for rest in rests):
        return f"{glob.escape(start)}[{''.join(rest[0] for rest in rests)}]{glob.escape(end)}"
    return f"{glob.escape(start)}*{glob.escape(end[cut.end() :] if (cut := WORD.match(end)) else end)}"


def _shared_start(names: Sequence[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071 (letters are meant, not folders)
