"""Runs that write into one folder take turns, so that each plans its names on all that the others wrote."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mtc.files import NEW_FILE_MODE

LOCK = ".mtc-lock"  # the system's lock on it counts, which ends with its process; the file alone means nothing
POLL_SECONDS = 0.1


@contextmanager
def turn_in(folder: Path, say: Callable[[str], None]) -> Iterator[None]:
    """Wait until no other run holds the folder. It is made if need be, and removed again if nothing is written."""
    made = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    path, waited, descriptor = folder / LOCK, False, None
    try:
        while True:
            try:
                descriptor = _locked(path)
                break
            except BlockingIOError:
                if not waited:
                    say(f"{folder}: waiting for another run that is writing there")
                waited = True
                time.sleep(POLL_SECONDS)
        yield
    finally:
        if descriptor is not None:
            _release(path, descriptor)
        for empty in made:
            with suppress(OSError):
                empty.rmdir()


def _locked(path: Path) -> int | None:
    """Raises `BlockingIOError` if the lock is another's. None for a folder that cannot be written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, NEW_FILE_MODE)
    except OSError as error:
        if not path.parent.exists():  # the run before has just removed it
            raise BlockingIOError from error
        if not os.path.isfile(path):
            return None
        descriptor = os.open(path, os.O_RDONLY)  # another user's
    try:
        _lock(descriptor)
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                return descriptor
        raise BlockingIOError  # the run before has just removed this file
    except BaseException:
        os.close(descriptor)
        raise


def _lock(descriptor: int) -> None:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError) as error:
        raise BlockingIOError from error
    except OSError:  # some network file systems have no locks, which is no reason to refuse them
        pass


def _release(path: Path, descriptor: int) -> None:
    """The file goes while it is still locked, except on Windows, which removes none that anyone holds open."""
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
