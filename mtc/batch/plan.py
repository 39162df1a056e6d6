"""Which files of a folder to convert, and a name for each output that replaces nothing else."""

from __future__ import annotations

import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from mtc import codec
from mtc.batch.journal import Job, Journal
from mtc.files import explain
from mtc.pictures.raw import raw_kind
from mtc.pictures.read import READERS, format_of
from mtc.settings import PROFILES

SIGNATURE_BYTES = 128
PICTURE_EXTENSIONS = {extension for reader in READERS.values() for extension in reader.extensions}
OTHER_KINDS, HIDDEN, OUTPUTS = "of other kinds skipped", "hidden pictures skipped", "earlier outputs skipped"
CLOSED_FOLDERS = "hidden or linked folders not entered"


class Found(NamedTuple):
    files: list[Path]
    passed_over: Counter[str]  # by the reason, as a summary gives it
    problems: list[str]  # what could not be looked at


def find_inputs(
    folder: Path, *, compressed: bool = False, skip: Iterable[Path] = (), avoid: Path | None = None
) -> Found:
    """The pictures under a folder, or only the .mtc and AVIF files, in order.

    Hidden names, the files in `skip`, linked folders and the subfolder `avoid` are passed over.
    """
    files, problems, passed = [], [], Counter[str]()
    skipped = {os.path.realpath(path) for path in skip}
    avoided = avoid and os.path.realpath(avoid)
    for parent, folders, names in os.walk(folder, onerror=lambda error: problems.append(explain(error))):
        inside = sorted(name for name in folders if os.path.realpath(os.path.join(parent, name)) != avoided)
        folders[:] = [name for name in inside if name[0] != "." and not os.path.islink(os.path.join(parent, name))]
        passed[CLOSED_FOLDERS] += len(inside) - len(folders)
        for path in (Path(parent, name) for name in sorted(names)):
            try:
                if path.name[0] == ".":  # most are some program's records, and no file of the user's
                    with suppress(OSError):
                        if _has_content(path, compressed):
                            passed[HIDDEN] += 1
                elif skipped and os.path.realpath(path) in skipped:
                    passed[OUTPUTS] += 1
                elif _is_input(path, compressed):
                    files.append(path)
                else:
                    passed[OTHER_KINDS] += 1
            except OSError as error:
                problems.append(explain(error))
    return Found(files, passed, problems)


def _is_input(path: Path, compressed: bool) -> bool:
    """By name, so that a broken picture is reported; or by content, so that a misnamed one is not missed."""
    extension = path.suffix.lower()
    if extension in PROFILES.values() or (extension in PICTURE_EXTENSIONS and not compressed):
        return path.is_file() or not path.exists()  # a pipe would block for ever; a broken link is worth a word
    return _has_content(path, compressed)


def _has_content(path: Path, compressed: bool) -> bool:
    if not path.is_file():
        return False
    with open(path, "rb") as file:
        start = file.read(SIGNATURE_BYTES)
    name = format_of(start) or raw_kind(start)  # a raw file is a picture too, so it is refused by name
    return (name == "AVIF" or not compressed) if name else codec.profile_of(start) is not None


def plan_jobs(files: list[Path], folder: Path, journal: Journal) -> list[Job]:
    """`a.png` becomes `a.mtc`, or `a.png.mtc` if that name is another's. A name given once is kept.

    That ends if the user puts a file of their own there, or edits the output.
    """
    extension = journal.conversion.extension
    mirrored = [journal.folder / path.relative_to(folder) for path in files]
    rivals = Counter(folded(path.with_suffix(extension)) for path in mirrored)
    taken = {folded(path) for path in journal.outputs()}
    jobs = []
    for source, mirror in zip(files, mirrored, strict=True):
        names = _names(mirror, extension, contested=rivals[folded(mirror.with_suffix(extension))] > 1)
        target = journal.name_given(source) or next(
            name for name in names if folded(name) not in taken and not os.path.lexists(name)
        )
        taken.add(folded(target))
        jobs.append(Job(source, target))
    return jobs


def _names(mirror: Path, extension: str, *, contested: bool) -> Iterator[Path]:
    if not contested:
        yield mirror.with_suffix(extension)
    yield mirror.with_name(mirror.name + extension)
    yield from (mirror.with_name(f"{mirror.name}.{number}{extension}") for number in count(2))


def folded(path: Path | str) -> str:
    """Equal for names that some file system takes as one."""
    return unicodedata.normalize("NFC", str(path)).casefold()
