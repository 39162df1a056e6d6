"""A record, in the output folder, of which file was made from which and how.

It lets a second run skip what is done, redo what changed, and tell its own files from the user's.
"""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mtc.codec.conversions import Conversion

NAME = ".mtc-journal"  # lines of JSON; the last about an output stands


class Job(NamedTuple):
    source: Path
    target: Path


class Journal:
    def __init__(self, folder: Path, conversion: Conversion) -> None:
        self.folder, self.conversion = folder, conversion
        self._real_folder = os.path.realpath(folder)
        self._entries: dict[str, dict[str, Any]] = {}
        with suppress(FileNotFoundError), open(folder / NAME, "rb") as file:
            for line in file:
                with suppress(ValueError, LookupError, TypeError):  # a line that a kill cut short
                    entry = json.loads(line)
                    inside = not Path(entry["output"]).anchor and ".." not in Path(entry["output"]).parts
                    if inside and entry["verb"] == conversion.verb and isinstance(entry["source"], str):
                        self._entries[entry["output"]] = entry

    def outputs(self) -> set[Path]:
        """The files that earlier runs of this command wrote, or were about to."""
        return {self.folder / name for name in self._entries}

    def owner(self, target: Path) -> str | None:
        """The `source_name` of the file that `target` is kept for, if any."""
        return self._entries.get(self._output_name(target), {}).get("source")

    def source_name(self, source: Path) -> str:
        """Relative to the output folder, so that the two folders can move together."""
        path = os.path.join(os.path.realpath(source.parent), source.name)
        with suppress(ValueError):  # another drive, on Windows
            path = os.path.relpath(path, self._real_folder)
        return Path(path).as_posix()

    def is_done(self, job: Job) -> bool:
        entry = self._entries.get(self._output_name(job.target))
        try:
            return entry == self._finished(job, job.source.stat(), job.target.stat().st_size)
        except OSError:
            return False

    def claim(self, job: Job) -> None:
        """Note an output before it exists, so that after a kill it is not taken for a file of the user's."""
        self._append(self._claimed(job))

    def finish(self, job: Job, source: os.stat_result, size: int) -> None:
        self._append(self._finished(job, source, size))

    def _output_name(self, target: Path) -> str:
        return target.relative_to(self.folder).as_posix()

    def _claimed(self, job: Job) -> dict[str, Any]:
        names = {"source": self.source_name(job.source), "output": self._output_name(job.target)}
        return {"verb": self.conversion.verb} | names

    def _finished(self, job: Job, source: os.stat_result, size: int) -> dict[str, Any]:
        facts = {"read": [source.st_size, source.st_mtime_ns], "wrote": size, "options": self.conversion.recipe}
        return self._claimed(job) | facts

    def _append(self, entry: dict[str, Any]) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        with open(self.folder / NAME, "a", encoding="ascii") as file:
            file.write("\n" + json.dumps(entry))  # the break first, to end a cut line
