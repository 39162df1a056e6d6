"""Feeding files to workers, and writing what they give back."""

from __future__ import annotations

import errno
import os
from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from typing import NamedTuple

from mtc.batch.journal import Job, Journal
from mtc.batch.workers import Workers
from mtc.codec.conversions import Conversion, Converted
from mtc.files import explain, write_bytes
from mtc_bitstream.errors import MTCError

FILES_PER_SLOT = 2  # one at work and one waiting, which bounds the memory
WORKER_POLL_SECONDS = 1.0  # between looks at whether workers have come or gone
DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class Outcome(NamedTuple):
    job: Job
    notes: tuple[str, ...] = ()
    error: str | None = None


def run_jobs(
    jobs: list[Job], conversion: Conversion, workers: Workers, journal: Journal
) -> Generator[Outcome, None, None]:
    """Yield each job's outcome as it ends. A bad file stops nothing; a full disk or a lost cluster raises."""
    waiting = deque(jobs)
    running: dict[Future[Converted], tuple[Job, os.stat_result]] = {}
    while waiting or running:
        room = FILES_PER_SLOT * max(workers.slots(), 1)
        while waiting and len(running) < room:
            job = waiting.popleft()
            try:
                status, data = job.source.stat(), job.source.read_bytes()
            except (OSError, MemoryError) as error:
                yield _failure(job, error)
            else:
                running[workers.submit(conversion, data)] = job, status
        for future in wait(running, WORKER_POLL_SECONDS, FIRST_COMPLETED).done:
            yield _finish(future, *running.pop(future), journal)


def _finish(future: Future[Converted], job: Job, status: os.stat_result, journal: Journal) -> Outcome:
    try:
        converted = future.result()
    except CancelledError as error:
        raise MTCError("the cluster dropped the work; run the command again to resume") from error
    except Exception as error:  # whatever one file does to a worker, the others go on
        return _failure(job, error)
    journal.claim(job)
    try:
        job.target.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(job.target, converted.data)
    except (OSError, MTCError) as error:
        if getattr(error, "errno", None) in DISK_FULL:
            raise
        return Outcome(job, error=explain(error))
    with suppress(OSError):  # some file systems keep no times
        os.utime(job.target, ns=(status.st_atime_ns, status.st_mtime_ns))
    journal.finish(job, status, len(converted.data))
    return Outcome(job, converted.notes)


def _failure(job: Job, error: Exception) -> Outcome:
    if isinstance(error, OSError) and error.filename:
        return Outcome(job, error=explain(error))
    kind = "" if isinstance(error, MTCError | MemoryError) else f"{type(error).__name__}: "
    return Outcome(job, error=f"{job.source}: {kind}{explain(error)}")
