"""Threads over kernels that release the GIL. The split of the work never depends on the number of threads."""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from typing import NamedTuple, TypeVar

from mtc_jit.progress import Progress, unwatched

POLL_SECONDS = 0.1

Part = TypeVar("Part")
Result = TypeVar("Result")

_compiled: set[object] = set()


def _started(target: Callable[[], None], *, daemon: bool = False) -> threading.Thread | None:
    """None if the system has no memory or no room for another thread. The work then needs fewer."""
    thread = threading.Thread(target=target, daemon=daemon)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


class ThreadPool(NamedTuple):
    """The threads at hand. A method's `progress` is told only on the calling thread."""

    threads: int

    @classmethod
    def create(cls, threads: int | None) -> "ThreadPool":
        """None means a thread for every core."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return cls(threads or cores)

    def each(
        self,
        work: Callable[[Part], object],
        parts: Sequence[Part],
        progress: Progress = unwatched,
        *,
        stop: Callable[[], None] | None = None,
        name: object = None,
        compiles: bool = True,
    ) -> None:
        """Do every part, starting them in order.

        `stop` must release any part that waits for another. `name` tells apart the jobs that share one `work`.
        """
        waiting = enumerate(parts)
        errors: list[BaseException] = []
        lock = threading.Lock()

        def take(leading: bool, most: int) -> None:
            try:
                for _ in range(most):
                    with lock:
                        taken = None if errors else next(waiting, None)
                    if taken is None:
                        return
                    work(taken[1])
                    if leading:
                        progress((taken[0] + 1) / len(parts))
            except BaseException as error:
                errors.append(error)
                if stop:
                    stop()

        if compiles and (work.__code__, name) not in _compiled:  # compile on this thread, where Ctrl-C can stop it
            take(True, 1)
            _compiled.add((work.__code__, name))
        others = [thread for _ in parts[1 : self.threads] if (thread := _started(lambda: take(False, len(parts))))]
        take(True, len(parts))
        for thread in others:
            thread.join()
        if errors:
            raise errors[0]

    def wavefront(
        self, work: Callable[[int, int], object], rows: int, columns: int, lead: int = 1, progress: Progress = unwatched
    ) -> None:
        """Do each (row, column) after the one to its left, and after the row above is `lead` columns past it."""
        done = [0] * rows
        advanced = threading.Condition()
        stopped = threading.Event()

        def do_row(row: int) -> None:
            for column in range(columns):
                with advanced:
                    while row > 0 and done[row - 1] < min(column + 1 + lead, columns) and not stopped.is_set():
                        advanced.wait(POLL_SECONDS)
                if stopped.is_set():
                    return
                work(row, column)
                with advanced:
                    done[row] += 1
                    advanced.notify_all()

        self.each(do_row, range(rows), progress, stop=stopped.set, name=work.__code__)

    def aside(self, work: Callable[[], Result], seconds: float, progress: Progress = unwatched) -> Result:
        """Make a long call into a library on another thread, so that Ctrl-C is heard; it then runs on, unheeded.

        Progress can only be guessed, from the `seconds` that such a call usually takes.
        """
        future: Future[Result] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        start = time.monotonic()
        if not _started(run, daemon=True):
            return work()
        while not wait([future], POLL_SECONDS).done:
            progress(1 - math.exp((start - time.monotonic()) / seconds))
        return future.result()
