"""The output folder, and its record of what `mtc web` wrote there.

The record lets a second run skip what is done, and tell its own files from the user's by their content, and know whose
each name is. It is deployed with the rest, so it holds no path of a photograph.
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

from mtc.files import PathLike, digest_of, identity, write_bytes
from mtc.pictures.public import is_public
from mtc.web.renditions import Look, Rendered, Rendition
from mtc_bitstream.avif import read_avif
from mtc_bitstream.errors import MTCError

RECORD = ".mtc-web"  # lines of JSON, each written before the files that it names


class File(NamedTuple):
    name: str
    width: int
    height: int
    size: int
    score: float | None = None


class Published(NamedTuple):
    files: list[File]  # the narrowest first
    caption: str
    fallbacks: list[File]  # one for each, or none
    look: Look | None  # earlier forms of the record lack it, and the scores

    @property
    def stem(self) -> str:
        return self.files[0].name.rpartition("-")[0]


class Owner(NamedTuple):
    """The photograph that a name belongs to, as it was last seen."""

    wanted: str  # the stem that its file's name gives
    place: str  # a digest of its path
    content: str | None  # a digest of its bytes
    moment: int | None  # a short checksum of when it was taken


class Folder:
    def __init__(self, path: Path, *, force: bool = False) -> None:
        self.path, self._force = path, force
        self._protected: set[object] = set()
        self._written: defaultdict[str, set[str]] = defaultdict(set)  # every digest that a name has been given
        self._photos: dict[str, tuple[Published, dict[str, str]]] = {}
        self.latest: dict[str, str] = {}  # the last key of every stem that was ever published
        self.owners: dict[str, Owner] = {}  # by stem
        with suppress(FileNotFoundError), open(path / RECORD, "rb") as file:
            for line in file:
                with suppress(ValueError, LookupError, TypeError, AttributeError):  # a line that a kill cut short
                    self._learn(json.loads(line))

    def _learn(self, entry: dict) -> None:
        for name, digest in entry["digests"].items():
            self._written[name].add(digest)
        if "key" in entry:
            files, fallbacks = ([File(*file) for file in each] for each in (entry["files"], entry.get("fallbacks", ())))
            look = Look(*entry["look"]) if entry.get("look") else None
            published = Published(files, entry["caption"], fallbacks, look)
            self._photos[entry["key"]] = published, entry["digests"]
            self.latest[published.stem] = entry["key"]
            if "owner" in entry:
                self.owners[published.stem] = Owner(*entry["owner"])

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
        if facts or any(digest not in self._written.get(name, ()) for name, digest in digests.items()):
            self._append({"digests": digests} | facts)
        for name, content in contents.items():
            if digest_of(self.path / name) != digests[name]:
                write_bytes(self.path / name, content)

    def _append(self, entry: dict[str, object]) -> None:
        line = json.dumps(entry)
        with open(self.path / RECORD, "a", encoding="ascii") as record:
            record.write("\n" + line)  # the break first, to end a cut line
        self._learn(json.loads(line))

    def publish(self, key: str, stem: str, rendered: Rendered, owner: Owner) -> Published:
        """`key` stands for all that the files were made from."""
        contents = {}

        def file_of(rendition: Rendition) -> File:
            width, height, data, extension, score = rendition
            contents[name := f"{stem}-{width}{extension}"] = data
            return File(name, width, height, len(data), score)

        files, fallbacks = list(map(file_of, rendered.renditions)), list(map(file_of, rendered.fallbacks))
        published = Published(files, rendered.caption, fallbacks, rendered.look)
        self.write(contents, key=key, owner=owner, **published._asdict())
        return published

    def published(self, key: str, *, public: bool) -> Published | None:
        """What an earlier run made for that key, if it is all still there, and with `public` holds nothing private."""
        if self._force or key not in self._photos:
            return None
        published, digests = self._photos[key]
        if any(digest_of(self.path / name) != digest for name, digest in digests.items()):
            return None
        files = (read_avif((self.path / file.name).read_bytes()) for file in published.files)
        return None if public and not all(is_public(file.exif, file.xmp) for file in files) else published

    def confirm(self, key: str, published: Published, owner: Owner) -> None:
        """Note whose the `published` files are, where that photograph now lies, or what has been measured of them."""
        (known, digests), stem = self._photos[key], published.stem
        if (self.owners.get(stem), self.latest[stem], known) != (owner, key, published):
            self._append({"digests": digests, "key": key, "owner": owner} | published._asdict())

    def files_of(self, stem: str) -> list[Path]:
        """Those that were last published under it, the widest first."""
        return [self.path / file.name for file in reversed(self._photos[self.latest[stem]][0].files)]

    def left_over(self, in_use: Collection[str]) -> list[str]:
        return sorted(path.name for path in self.outputs() if path.name not in in_use)


def key_of(content: str | None, stem: str, recipe: dict[str, object]) -> str:
    return _digest(json.dumps([content, stem, recipe], sort_keys=True).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
