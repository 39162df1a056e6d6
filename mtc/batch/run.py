"""Feeding files to workers, and writing what they give back."""

from __future__ import annotations

import errno
import os
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mtc.batch.journal import Job, Journal, Outcome
from mtc.batch.workers import Converter, Workers
from mtc.codec.conversions import Conversion, Converted
from mtc.files import explain, write_bytes
from mtc_bitstream.errors import MTCError

FILES_PER_SLOT = 2  # one at work and one waiting, which bounds the memory
WORKER_POLL_SECONDS = 1.0  # between looks at whether workers have come or gone
DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class Ended(NamedTuple):
    """A file's conversion: its result and the status that the file had when it was read, or else an error."""

    place: int  # in the list of sources
    result: Any = None
    status: os.stat_result | None = None
    error: str | None = None


def convert_files(sources: list[Path], conversion: Converter, workers: Workers) -> Generator[Ended, None, None]:
    """Yield each file's conversion as it ends. A bad file stops nothing; a lost cluster raises."""
    waiting = deque(enumerate(sources))
    running: dict[Future[Any], Ended] = {}
    while waiting or running:
        room = FILES_PER_SLOT * max(workers.slots(), 1)
        while waiting and len(running) < room:
            place, source = waiting.popleft()
            try:
                status, data = source.stat(), source.read_bytes()
            except (OSError, MemoryError) as error:
                yield Ended(place, error=_failure(source, error))
            else:
                running[workers.submit(conversion, data)] = Ended(place, status=status)
        for future in wait(running, WORKER_POLL_SECONDS, FIRST_COMPLETED).done:
            ended = running.pop(future)
            try:
                ended = ended._replace(result=future.result())
            except CancelledError as error:
                raise MTCError("the cluster dropped the work; run the command again to resume") from error
            except Exception as error:  # whatever one file does to a worker, the others go on
                ended = Ended(ended.place, error=_failure(sources[ended.place], error))
            yield ended


def run_jobs(
    jobs: list[Job], conversion: Conversion, workers: Workers, journal: Journal
) -> Generator[Outcome, None, None]:
    """Convert and write each job, and yield its outcome. A full disk raises."""
    for place, converted, status, error in convert_files([job.source for job in jobs], conversion, workers):
        yield _write(converted, jobs[place], status, journal) if status else Outcome(jobs[place], error=error)


def _write(converted: Converted, job: Job, status: os.stat_result, journal: Journal) -> Outcome:
    if not journal.may_write(job.target):
        return Outcome(
            job, error=f"{job.target}: another program wrote it during this run; run again to write beside it"
        )
    try:
        with journal.writing(job, status, converted):
            job.target.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(job.target, converted.data)
            with suppress(OSError):  # some file systems keep no times
                os.utime(job.target, ns=(status.st_atime_ns, status.st_mtime_ns))
    except (OSError, MTCError) as error:
        if getattr(error, "errno", None) in DISK_FULL:
            raise
        return Outcome(job, error=explain(error))
    return Outcome(job, converted.notes, None, status.st_size, len(converted.data), converted.score)


def _failure(source: Path, error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return explain(error)
    kind = "" if isinstance(error, MTCError | MemoryError) else f"{type(error).__name__}: "
    return f"{source}: {kind}{explain(error)}"
