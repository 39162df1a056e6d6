"""Who converts the files: this machine's threads, or a Dask cluster. Either takes bytes and gives bytes back."""

from __future__ import annotations

import logging
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress
from mtc_jit.threads import ThreadPool

CONNECT_SECONDS = 10


class Converter(Protocol):
    def convert(self, data: bytes, threads: int | None, progress: Progress | None = None) -> Any: ...


class Workers(NamedTuple):
    submit: Callable[[Converter, bytes], Future[Any]]
    slots: Callable[[], int]  # how many files they can work on now; raises MTCError if they are gone for good


@contextmanager
def local_workers(threads: int | None, files: int) -> Iterator[Workers]:
    """Threads, since the kernels release the GIL: they share one compilation, and a kill leaves no orphans."""
    threads = ThreadPool.create(threads).threads
    slots = max(min(threads, files), 1)
    stopping = threading.Event()

    def stop_if_asked(_: float) -> None:
        if stopping.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(slots)
    try:
        yield Workers(
            lambda conversion, data: pool.submit(conversion.convert, data, threads // slots, stop_if_asked),
            lambda: slots,
        )
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str, say: Callable[[str], None]) -> Iterator[Workers]:
    """The workers of a Dask scheduler. They need no shared disk, and the scheduler redoes a lost worker's files."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MTCError("--scheduler needs Dask: install this package with its `cluster` extra") from error
    for logger in ("distributed", "distributed.client"):  # their tracebacks repeat what we report in a line
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MTCError(f"{address}: no Dask scheduler answers there") from error
    idle = False

    def slots() -> int:
        nonlocal idle
        try:
            if client.status != "running":
                raise OSError(client.status)
            threads: int = sum(client.nthreads().values())
        except (OSError, RuntimeError, AttributeError) as error:
            raise MTCError(f"{address}: the scheduler is gone; run the command again to resume") from error
        if not threads and not idle:
            say(f"{address}: waiting for a worker to join")
        idle = not threads
        return threads

    warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would be lost with its worker
    with client:
        executor = client.get_executor(pure=False)
        yield Workers(lambda conversion, data: executor.submit(_convert, conversion, data), slots)


def _convert(conversion: Converter, data: bytes) -> Any:
    return conversion.convert(data, threads=1)
