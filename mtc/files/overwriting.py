"""Telling a command's own earlier output from a file that a shell glob put in the output's place.

`mtc decode *.avif` on two files reads exactly as `mtc decode IN OUT`, and two photographs can look alike, so only
proof counts: the old file is what would be written now, or its digest is on record in the user's cache.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mtc_bitstream.errors import MTCError
from mtc_jit.places import cache_folder

SPELLINGS = {".jpeg": ".jpg", ".tiff": ".tif", ".heif": ".heic"}


def extension_of(path: str) -> str:
    extension = os.path.splitext(path)[1].lower()
    return SPELLINGS.get(extension, extension)


def is_named_like(output: str, inputs: Collection[str]) -> bool:
    return extension_of(output) in map(extension_of, inputs)


def _kind_of(data: bytes) -> bytes:
    """The signature, or the brand of a file made of boxes."""
    return data[8:12] if data[4:8] == b"ftyp" else data[:4]


class DoubtfulOutput(NamedTuple):
    """One that is named like an input, or unlike anything that the command writes."""

    path: str
    inputs: tuple[str, ...]
    force: bool

    def check(self, data: bytes) -> None:
        """Raise if writing `data` would lose a file."""
        if self.force or not os.path.isfile(self.path) or not os.path.getsize(self.path):
            return
        with open(self.path, "rb") as file:
            if _kind_of(file.read(12)) == _kind_of(data) and not is_named_like(self.path, self.inputs):
                return
            file.seek(0)
            old = hashlib.file_digest(file, "sha256").hexdigest()
        if old == hashlib.sha256(data).hexdigest():
            return
        with suppress(OSError, RuntimeError):
            if _record(old).read_bytes() == self._input_names() or not self._fits_a_glob():
                return
        raise MTCError(f"{self.path}: exists, and is not this command's own earlier output; --force replaces it")

    def record(self, data: bytes) -> None:
        with suppress(OSError, RuntimeError):  # with no cache, only the same bytes count as proof
            record = _record(hashlib.sha256(data).hexdigest())
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_bytes(self._input_names())

    def _input_names(self) -> bytes:
        names = b"\0".join(os.fsencode(os.path.realpath(path)) for path in self.inputs)
        return hashlib.sha256(names).hexdigest().encode()

    def _fits_a_glob(self) -> bool:
        """Whether one `*` gives these files and no more. If not, a script may reuse one output for many inputs."""
        paths = {os.path.abspath(path) for path in (*self.inputs, self.path)}
        names, folder = [os.path.basename(path) for path in paths], os.path.dirname(os.path.abspath(self.path))
        if any(os.path.dirname(path) != folder for path in paths):
            return len(set(names)) == 1
        start, end = _shared_start(names), _shared_start([name[::-1] for name in names])[::-1]
        matches = (name for name in os.listdir(folder) if name.startswith(start) and name.endswith(end))
        return all(name in names or name.startswith(".") for name in matches)


def _shared_start(names: list[str]) -> str:
    return os.path.commonprefix(names)  # noqa: RUF071 (letters are meant, not folders)


def _record(digest: str) -> Path:
    return cache_folder() / "outputs" / digest
