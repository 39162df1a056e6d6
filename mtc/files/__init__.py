"""Reading and writing whole files, so that nothing is lost or left half-written. `-` is the standard stream."""

from __future__ import annotations

import errno
import hashlib
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from mtc_bitstream.errors import MTCError

PathLike = str | os.PathLike[str]

STREAM = "-"
NEW_FILE_MODE = 0o666  # before the umask
OPEN_FILES = "/proc/self/fd"  # where Linux lets us give a name to a file that has none
JOINERS = "\N{ZERO WIDTH NON-JOINER}\N{ZERO WIDTH JOINER}"  # unseen, but a part of spelling in Persian and Hindi


def is_stream(path: PathLike) -> bool:
    """Only the string counts: `Path("./-")`, a real file, also prints as a dash."""
    return path in (STREAM, "/dev/stdin", "/dev/stdout")


def printable(text: object) -> str:
    """One line, with control characters and undecodable bytes spelt out, fit for a terminal or a page."""
    return "".join(letter if letter.isprintable() or letter in JOINERS else ascii(letter)[1:-1] for letter in str(text))


def explain(error: BaseException) -> str:
    """An error as the one line that a user reads."""
    if isinstance(error, OSError) and error.strerror:
        return printable(f"{error.filename}: {error.strerror}" if error.filename else error.strerror)
    return "not enough memory" if isinstance(error, MemoryError) else printable(error)


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any `MTCError` raised inside."""
    try:
        yield
    except MTCError as error:
        raise MTCError(f"{'standard input' if is_stream(path) else os.fspath(path)}: {error}") from error


def read_bytes(path: PathLike) -> bytes:
    if not is_stream(path):
        with open(path, "rb") as file:
            return file.read()
    if sys.stdin is None or sys.stdin.isatty():
        raise MTCError("standard input is not a pipe or a file: send a picture to it, or name one")
    return sys.stdin.buffer.read()


def digest_of(path: PathLike) -> str | None:
    """SHA-256. None for what is not a file that can be read."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def check_outputs(inputs: Iterable[PathLike], outputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any long work, outputs that would replace an input or each other, or cannot be written."""
    taken = {identity(path): "the output would overwrite the input" for path in inputs}
    for path in outputs:
        if path is None:
            continue
        key = STREAM if is_stream(path) else identity(path)
        if key is not None and key in taken:
            raise MTCError(f"{os.fspath(path)}: {taken[key]}")
        taken[key] = "named for two different outputs"
        _check_writable(path)


def identity(path: PathLike) -> object:
    """Equal for every name of one regular file, links included. None for a pipe or a device."""
    try:
        status = os.fstat(sys.stdin.fileno()) if is_stream(path) else os.stat(path)
    except (OSError, AttributeError):
        return None if is_stream(path) else os.path.realpath(path)
    if not stat.S_ISREG(status.st_mode):
        return None
    if status.st_ino:
        return status.st_dev, status.st_ino
    return None if is_stream(path) else os.path.normcase(os.path.realpath(path))  # some network drives number no files


def _check_writable(path: PathLike) -> None:
    if is_stream(path):
        if sys.stdout is None or sys.stdout.isatty():
            raise MTCError("standard output is not a pipe or a file: redirect it, or name a file")
        return
    name = os.fspath(path)
    folder = os.path.dirname(os.path.realpath(name))
    if os.path.isdir(name):
        raise MTCError(f"{name}: is a folder, and a file name is needed")
    if not os.path.exists(name) and (not os.path.isdir(folder) or not os.path.basename(name)):
        raise MTCError(f"{name}: its folder does not exist")
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), name)


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write all of `data`, or leave the path as it was. A replaced file keeps its permissions and symbolic links."""
    _check_writable(path)
    try:
        if is_stream(path):
            _write_all(sys.stdout.buffer, data)
        elif os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be renamed over
            with open(path, "wb") as device:
                _write_all(device, data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output" if is_stream(path) else os.fspath(path)) from error


def _write_all(file: BinaryIO, data: bytes) -> None:
    rest = memoryview(data)
    while rest:  # an unbuffered stream may take only a part
        rest = rest[file.write(rest) :]
    file.flush()


def _replace(target: str, data: bytes) -> None:
    spare = os.path.join(os.path.dirname(target), f".mtc-{os.urandom(8).hex()}.tmp")
    mode = stat.S_IMODE(os.stat(target).st_mode) if os.path.exists(target) else None
    try:
        if not _write_unnamed(spare, data, mode):
            _write_named(spare, data, mode)
        if mode is not None:
            with suppress(OSError):  # some file systems have no permissions
                os.chmod(spare, mode)
        os.replace(spare, target)
    finally:
        with suppress(OSError):
            os.unlink(spare)


def _write_unnamed(path: str, data: bytes, mode: int | None) -> bool:
    """Fill a file that gets its name only when whole, so that even SIGKILL leaves no part. False if unsupported."""
    try:
        descriptor = os.open(os.path.dirname(path), os.O_TMPFILE | os.O_WRONLY, mode or NEW_FILE_MODE)
    except (AttributeError, OSError):
        return False
    with open(descriptor, "wb") as file:
        _write_all(file, data)
        os.fsync(descriptor)
        try:
            # Any `src_dir_fd` makes Python call linkat(), which follows the link where link() would not.
            os.link(f"{OPEN_FILES}/{descriptor}", path, src_dir_fd=descriptor)
        except OSError:
            return False
    return True


def _write_named(path: str, data: bytes, mode: int | None) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode or NEW_FILE_MODE)) as file:
        _write_all(file, data)
        os.fsync(file.fileno())
