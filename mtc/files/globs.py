"""Telling an OUT that was meant from a file that a shell glob put in its place.

`mtc decode *.avif` on two files reads exactly as `mtc decode IN OUT`, and two photographs can look alike. So where a
glob gives that very line, only proof counts: the old file is what would be written now, or bears this command's mark.
"""

from __future__ import annotations

import glob
import hashlib
import os
import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from pathlib import PurePath
from typing import NamedTuple

from mtc.files import PathLike, digest_of, is_stream, marks, write_bytes
from mtc_bitstream.errors import MTCError

SPELLINGS = {".jpeg": ".jpg", ".tiff": ".tif", ".heif": ".heic"}
WORD = re.compile(r"[^\W_]+")


class Output(NamedTuple):
    """The last argument of a command, which follows its inputs with no flag between."""

    path: PathLike
    inputs: Sequence[PathLike]
    extensions: Collection[str]  # of what the command writes
    force: bool = False

    def write(self, data: bytes) -> None:
        """Raise if that would lose a file."""
        extension = _extension_of(self.path)
        like_input = extension in map(_extension_of, self.inputs)
        if any(map(is_stream, (self.path, *self.inputs))) or (extension in self.extensions and not like_input):
            return write_bytes(self.path, data)
        digest = hashlib.sha256(data).hexdigest()
        if not self.force and self._holds_data() and fits_a_glob([*self.inputs, self.path]):
            old = digest_of(self.path)
            proven = old == digest or marks.read(self.path) == self._mark(old)
            if not proven and (like_input or not self._is_of_kind(data)):
                cause = "exists, and a shell glob may have put it in the output's place; --force replaces it"
                raise MTCError(f"{os.fspath(self.path)}: {cause}")
        write_bytes(self.path, data)
        if self._holds_data():
            marks.write(self.path, self._mark(digest))

    def _holds_data(self) -> bool:
        return os.path.isfile(self.path) and os.path.getsize(self.path) > 0

    def _is_of_kind(self, data: bytes) -> bool:
        with open(self.path, "rb") as file:
            return _kind_of(file.read(12)) == _kind_of(data)

    def _mark(self, digest: str | None) -> bytes:
        """It says that this content was made from these inputs."""
        return hashlib.sha256(ascii([digest, *map(os.path.realpath, self.inputs)]).encode()).digest()


def _extension_of(path: PathLike) -> str:
    extension = os.path.splitext(path)[1].lower()
    return SPELLINGS.get(extension, extension)


def _kind_of(data: bytes) -> bytes:
    """The signature, or the brand of a file made of boxes."""
    return data[8:12] if data[4:8] == b"ftyp" else data[:4]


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
