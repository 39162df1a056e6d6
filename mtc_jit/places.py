"""Where compiled kernels are kept. Nothing here needs Numba."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

PACKAGE = Path(__file__).parent
PORTABLE = PACKAGE / "compiled"  # filled when the wheel is built, and by `mtc warm`
NATIVE = PACKAGE / "__pycache__"  # filled on first use; an uninstall removes it


def own_folders() -> list[Path]:
    """Where to look, and to write, unless the package's own folders will do."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "mtc")]
    with suppress(RuntimeError):  # a user with no home
        caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
        return [Path(caches, "mtc", "kernels") / hashlib.sha256(bytes(PACKAGE)).hexdigest()[:12]]
    return []


def folders_to_read() -> list[Path]:
    return [PORTABLE, *(() if os.environ.get("NUMBA_CACHE_DIR") else (NATIVE,)), *own_folders()]


def folder_to_write(portable: bool) -> Path | None:
    beside = () if os.environ.get("NUMBA_CACHE_DIR") else (PORTABLE if portable else NATIVE,)
    for folder in (*beside, *own_folders()):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None
