"""The output folder, and its record of what `mtc web` wrote there.

The record lets a second run skip what is done, and tell its own files from the owner's by their content. It is
deployed with the rest, so it holds no path of a photograph.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mtc.files import PathLike, identity, write_bytes
from mtc.web.renditions import Rendered
from mtc_bitstream.errors import MTCError

RECORD = ".mtc-web"  # lines of JSON, each written before the files that it names


class File(NamedTuple):
    name: str
    width: int
    height: int
    size: int


class Published(NamedTuple):
    files: list[File]  # the narrowest first
    caption: str


def digest_of(path: PathLike) -> str | None:
    """None for what is not a file that can be read."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


class Folder:
    def __init__(self, path: Path, *, force: bool = False) -> None:
        self.path, self._force = path, force
        self._protected: set[object] = set()
        self._written: defaultdict[str, set[str]] = defaultdict(set)  # every digest that a name has been given
        self._photos: dict[str, tuple[Published, dict[str, str]]] = {}
        with suppress(FileNotFoundError), open(path / RECORD, "rb") as file:
            for line in file:
                with suppress(ValueError, LookupError, TypeError, AttributeError):  # a line that a kill cut short
                    self._learn(json.loads(line))

    def _learn(self, entry: dict) -> None:
        for name, digest in entry["digests"].items():
            self._written[name].add(digest)
        if "key" in entry:
            published = Published([File(*file) for file in entry["files"]], entry["caption"])
            self._photos[entry["key"]] = published, entry["digests"]

    def outputs(self) -> set[Path]:
        """The files that earlier runs wrote, and that are still there."""
        return {self.path / name for name in self._written if (self.path / name).exists()}

    def protect(self, inputs: Iterable[PathLike]) -> None:
        """These are never replaced."""
        self._protected = set(map(identity, inputs))

    def check(self, name: str, content: bytes | None = None) -> None:
        """Raise if writing that file would lose one."""
        path = self.path / name
        if not os.path.lexists(path):
            return
        if identity(path) in self._protected:
            raise MTCError(f"{path}: the output would overwrite an input")
        if path.exists() and not path.is_file():
            raise MTCError(f"{path}: is not a file, and a file is to be written there")
        harmless = self._written.get(name, set()) | (set() if content is None else {_digest(content)})
        if not self._force and digest_of(path) not in harmless:
            raise MTCError(f"{path}: exists, and is not this command's own earlier output; --force replaces it")

    def write(self, contents: dict[str, bytes], **facts: object) -> None:
        """None is written unless all may be. A file that would not change keeps its date, and so stays in caches."""
        for name, content in contents.items():
            self.check(name, content)
        digests = {name: _digest(content) for name, content in contents.items()}
        self.path.mkdir(parents=True, exist_ok=True)
        if facts or any(digest not in self._written.get(name, ()) for name, digest in digests.items()):
            line = json.dumps({"digests": digests} | facts)
            with open(self.path / RECORD, "a", encoding="ascii") as record:
                record.write("\n" + line)  # the break first, to end a cut line
            self._learn(json.loads(line))
        for name, content in contents.items():
            if digest_of(self.path / name) != digests[name]:
                write_bytes(self.path / name, content)

    def publish(self, key: str, stem: str, rendered: Rendered) -> Published:
        """`key` stands for all that the files were made from."""
        named = {f"{stem}-{each.width}.avif": each for each in rendered.renditions}
        files = [File(name, each.width, each.height, len(each.data)) for name, each in named.items()]
        self.write({name: each.data for name, each in named.items()}, key=key, files=files, caption=rendered.caption)
        return Published(files, rendered.caption)

    def published(self, key: str) -> Published | None:
        """What an earlier run made for that key, if it is all still there."""
        if self._force or key not in self._photos:
            return None
        published, digests = self._photos[key]
        return published if all(digest_of(self.path / name) == digest for name, digest in digests.items()) else None

    def left_over(self, in_use: Collection[str]) -> list[str]:
        return sorted(path.name for path in self.outputs() if path.name not in in_use)


def key_of(photo: PathLike, stem: str, recipe: dict[str, object]) -> str:
    return _digest(json.dumps([digest_of(photo), stem, recipe], sort_keys=True).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
