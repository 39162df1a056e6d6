"""A record, in the output folder, of which file was made from which and how.

It lets a second run skip what is done, redo what changed, and tell its own files from the user's by their content.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from mtc.codec.conversions import Conversion, Converted
from mtc.files import digest_of

NAME = ".mtc-journal"  # lines of JSON; the last about an output stands


class Job(NamedTuple):
    source: Path
    target: Path


class Outcome(NamedTuple):
    job: Job
    notes: tuple[str, ...] = ()
    error: str | None = None
    bytes_before: int | None = None
    bytes_after: int | None = None
    score: float | None = None


def name_from(folder: Path, source: Path) -> str:
    """The way from the output folder to a source, which stays the same when the two move together."""
    path = os.path.join(os.path.realpath(source.parent), source.name)
    with suppress(ValueError):  # another drive, on Windows
        path = os.path.relpath(path, os.path.realpath(folder))
    return Path(path).as_posix()


def _stated(fact: object) -> object:
    """Options without those that were left to the encoder, which an earlier release may not have known."""
    return {name: value for name, value in fact.items() if value is not None} if isinstance(fact, dict) else fact


class Journal:
    def __init__(self, folder: Path, conversion: Conversion) -> None:
        self.folder, self.conversion = folder, conversion
        self._entries: dict[str, dict[str, Any]] = {}
        # What an output may hold: by digest, or by size where the journal has its first form, with no digests.
        self._contents: defaultdict[str, set[str | int]] = defaultdict(set)
        finished = set()
        with suppress(FileNotFoundError), open(folder / NAME, "rb") as file:
            for line in file:
                with suppress(ValueError, LookupError, TypeError):  # a line that a kill cut short
                    entry = json.loads(line)
                    name = entry["output"]
                    inside = not Path(name).anchor and ".." not in Path(name).parts
                    if inside and entry["verb"] == conversion.verb and isinstance(entry["source"], str):
                        self._learn(entry)
                        finished |= {name} if "wrote" in entry else set()
        for name in self._entries.keys() - finished:  # a claim whose write failed holds no name
            if not self._holds_own(folder / name):
                del self._entries[name]
        self._given: defaultdict[str, list[Path]] = defaultdict(list)
        for name, entry in self._entries.items():
            self._given[entry["source"]].append(folder / name)

    def _learn(self, entry: dict[str, Any]) -> None:
        name, content = entry["output"], entry.get("digest") or entry.get("wrote", "")
        if "wrote" in entry:
            self._contents[name] = {content}
        elif content:
            self._contents[name].add(content)
        self._entries[name] = entry

    def outputs(self) -> set[Path]:
        """The files that earlier runs of this command wrote."""
        return {self.folder / name for name in self._entries}

    def name_given(self, source: Path) -> Path | None:
        """The output that is kept for a source, unless it now holds something of the user's."""
        targets = reversed(self._given.get(name_from(self.folder, source), []))
        jobs = (Job(source, target) for target in targets if target.suffix == self.conversion.extension)
        return next((job.target for job in jobs if self.is_done(job) or self.may_write(job.target)), None)

    def may_write(self, target: Path) -> bool:
        """Whether that would lose nothing: no file is there, or an empty one, or what this command wrote."""
        with suppress(OSError):
            return (
                not os.path.lexists(target)
                or (target.is_file() and not target.stat().st_size)
                or self._holds_own(target)
            )
        return False

    def _holds_own(self, target: Path) -> bool:
        contents = self._contents[self._output_name(target)]
        return os.path.isfile(target) and (target.stat().st_size in contents or digest_of(target) in contents)

    def is_done(self, job: Job) -> bool:
        """An output that still has the date that it was given is not read."""
        entry = self._entries.get(self._output_name(job.target), {})
        try:
            source, target = job.source.stat(), job.target.stat()
        except OSError:
            return False
        expected = self._finished(job, source, target.st_size)
        same = all(_stated(entry.get(key)) == _stated(value) for key, value in expected.items())
        return same and (target.st_mtime_ns == source.st_mtime_ns or self._holds_own(job.target))

    @contextmanager
    def writing(self, job: Job, source: os.stat_result, converted: Converted) -> Iterator[None]:
        """The output is noted before it exists, so that after a kill it is not taken for a file of the user's."""
        digest = {"digest": hashlib.sha256(converted.data).hexdigest()}
        self._append(self._claimed(job) | digest)
        yield
        remarks = {"score": converted.score, "notes": converted.notes}
        self._append(self._finished(job, source, len(converted.data)) | digest | remarks)

    def outcome(self, job: Job) -> Outcome:
        """Of a job that `is_done`. Earlier forms of the journal have no scores or notes."""
        entry = self._entries[self._output_name(job.target)]
        return Outcome(job, tuple(entry.get("notes", ())), None, entry["read"][0], entry["wrote"], entry.get("score"))

    def _output_name(self, target: Path) -> str:
        return target.relative_to(self.folder).as_posix()

    def _claimed(self, job: Job) -> dict[str, Any]:
        names = {"source": name_from(self.folder, job.source), "output": self._output_name(job.target)}
        return {"verb": self.conversion.verb} | names

    def _finished(self, job: Job, source: os.stat_result, size: int) -> dict[str, Any]:
        facts = {"read": [source.st_size, source.st_mtime_ns], "wrote": size, "options": self.conversion.recipe}
        return self._claimed(job) | facts

    def _append(self, entry: dict[str, Any]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with open(self.folder / NAME, "a", encoding="ascii") as file:
            file.write("\n" + json.dumps(entry))  # the break first, to end a cut line
