"""Compile every kernel now, so that no later command or program waits for that.

It is for a Dockerfile. The result can be read by any user, from a folder that is read-only, and on other processors of
the same family. It is kept in the package if that can be written, and otherwise in your cache folder.
NUMBA_CACHE_DIR names another place, and must then be set for the later commands too.
"""

from __future__ import annotations

import argparse

from mtc.cli import options
from mtc.cli.console import progress_bar, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_threads_and_quiet(parser)


def run(args: argparse.Namespace) -> int:
    from mtc.warm import ALL_JOBS, warm
    from mtc_jit.threads import ThreadPool

    with progress_bar("compiling", quiet=args.quiet) as progress:
        folder = warm(ALL_JOBS, ThreadPool.create(args.threads), progress)
    if not args.quiet:
        place = folder or "Numba's own cache, for this processor only"
        show(f"every kernel is compiled, in {place}")
    return 0
