"""A fork waits while another thread imports the codec or loads a kernel.

The child would inherit Python's or Numba's lock on that work, and not the thread that could release it. The codec does
both on first use, so a program cannot know when. Neither lock is public: where one is not found, nothing waits for it.
"""

import os
import sys
import threading
import time
from importlib import import_module

PACKAGES = ("mtc", "mtc_bitstream", "mtc_metrics", "mtc_jit", "PIL", "pillow_heif", "numba", "numpy", "scipy")
POLL_SECONDS = 0.005
PATIENCE_SECONDS = 60  # the other thread may itself be waiting for the one that forks

_forking = threading.local()


def _is_importing() -> bool:
    """Whether another thread is."""
    locks = list(getattr(sys.modules.get("_frozen_importlib"), "_module_locks", {}).items())
    owners = (getattr(lock(), "owner", None) for name, lock in locks if name.partition(".")[0] in PACKAGES)
    return any(owner not in (None, threading.get_ident()) for owner in owners)


def _wait() -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        compiler = getattr(sys.modules.get("numba.core.compiler_lock"), "global_compiler_lock", None)
        lock = getattr(compiler, "_lock", None) or threading.RLock()
        if lock.acquire(timeout=POLL_SECONDS):
            if not _is_importing():
                _forking.lock = lock
                return
            lock.release()  # the import may need it
            time.sleep(POLL_SECONDS)


def _go_on() -> None:
    if lock := vars(_forking).pop("lock", None):
        lock.release()


def register() -> None:
    if hasattr(os, "register_at_fork"):
        # These take locks before a fork, which the other thread may need. What registers last is called first.
        for name in ("logging", "concurrent.futures.thread"):
            import_module(name)
        os.register_at_fork(before=_wait, after_in_parent=_go_on, after_in_child=_go_on)
