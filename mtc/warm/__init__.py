"""Compiles kernels ahead of their use, into code that other machines can run too."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from mtc_bitstream.errors import MTCError
from mtc_jit import places
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

# These gain a fifth or more from AVX-512, so they are compiled once more for a processor that has that.
FASTEST_JOBS = ("layer", "ssimulacra2-fastest")
# Of `jobs.py`: encoding with the default metric or to a target, and decoding.
USUAL_JOBS = ("classic", "avif", "ssimulacra2", *FASTEST_JOBS)
# The longest come first, and those that share kernels with the usual ones come last, to find them compiled.
ALL_JOBS = (*USUAL_JOBS, "hevc", "metrics", "classic-metrics", "avif-metrics")


def warm(jobs: Sequence[str], pool: ThreadPool, progress: Progress = unwatched) -> Path | None:
    """Each job has a process of its own, because Numba compiles on one thread, and for one processor.

    Returns the folder of the kernels, or None if they are in Numba's own cache, which serves only this processor.
    """
    from mtc_jit.probe import fits_own_cache

    folder, families = None, []
    if fits_own_cache():
        from mtc_jit.cache import processor_families

        folder, families = places.folder_to_write(portable=True), processor_families()
        if folder is None:
            tried = places.own_folders() or [places.PORTABLE]
            raise MTCError(f"{tried[0]}: compiled kernels cannot be written here; NUMBA_CACHE_DIR names another folder")

    def run(job: str) -> None:
        environment = dict(os.environ)
        if families:
            family = families[-1 if job in FASTEST_JOBS else 0]
            environment = {"NUMBA_CPU_NAME": family, "NUMBA_CPU_FEATURES": ""} | environment
        command = [sys.executable, "-P", "-m", f"{__name__}.jobs", job]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, errors="replace")
        if done.returncode:
            cause = done.stderr.strip().rpartition("\n")[2] or f"exit code {done.returncode}"
            raise MTCError(f"the kernels for {job} could not be compiled: {cause}")

    pool.each(run, jobs, progress, compiles=False)
    return folder
