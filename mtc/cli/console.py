"""What every command shows on standard error: messages, a progress bar, and the notice of compiling."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from mtc.files import PathLike, printable
from mtc_jit import before_compiling

BAR_DELAY = 1.0  # seconds; shorter work shows no bar and never imports tqdm
SHARE_BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
COMPILING = "compiling for this machine, which a first run needs; please wait"


def show(line: str, stream: TextIO | None = None) -> None:
    """Print one line, on standard output unless told otherwise, above any progress bar."""
    stream = stream or sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    line = printable(line).encode(encoding, "backslashreplace").decode(encoding)
    if "tqdm" in sys.modules:
        sys.modules["tqdm"].tqdm.write(line, file=stream)
    else:
        print(line, file=stream)


def say(message: str) -> None:
    show(f"mtc: {message}", sys.stderr)


def show_notes(path: PathLike, notes: Iterable[str], *, quiet: bool = False) -> None:
    for note in () if quiet else notes:
        say(f"note: {path}: {note}")


@contextmanager
def progress_bar(label: str, *, total: int | None = None, quiet: bool = False) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the work done so far: from 0 to 1, or a count out of `total`.

    The bar appears only on a terminal, once the work has proved long.
    """
    wanted = not quiet and sys.stderr is not None and sys.stderr.isatty()
    start = time.monotonic()
    bar: Any = None

    def report(done: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif wanted and time.monotonic() - start >= BAR_DELAY:
            from tqdm import tqdm

            layout = None if total else SHARE_BAR
            bar = tqdm(desc=printable(label), total=total or 1, initial=done, unit="", bar_format=layout, leave=False)

    try:
        yield report
    finally:
        if bar is not None:
            bar.close()


@contextmanager
def compile_notice(*, quiet: bool = False) -> Iterator[None]:
    """Explain the wait, once, if any kernel has to be compiled inside the block. This never loads Numba itself."""
    pending = not quiet

    def notice() -> None:
        nonlocal pending
        if pending:
            pending = False
            say(COMPILING)

    before_compiling.append(notice)
    try:
        yield
    finally:
        before_compiling.remove(notice)
