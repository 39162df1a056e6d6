"""Benchmarks and experiments. Run one from the checkout as `python -m tools.NAME`.

Importing this package keys Numba's cache on the kernels' sources. Numba alone would keep a caller's old copy of
a callee that was edited in another file.
"""

import hashlib
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def _sources_hash() -> str:
    packages = "mtc", "bitstream", "metrics", "mtc_jit"
    paths = sorted(path for package in packages for path in (ROOT / package).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


os.environ.setdefault("NUMBA_CACHE_DIR", str(ROOT / ".numba-cache" / _sources_hash()))
