"""A cache of compiled kernels, in the place of Numba's own.

That one misses an edit to a callee in another file, cannot be read where it cannot be written, and serves one model of
processor. Here each kernel and signature has a file of its own, so processes can also fill the cache side by side.
This rests on private parts of Numba, which `probe.py` lists and looks for.
"""

import hashlib
import inspect
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import binding
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys

from mtc_jit import places
from mtc_jit.sources import source_hash

config: Any = numba.config  # its settings are made when it is imported

SUFFIX, DIGEST_BYTES = ".kernel", 32
# Levels of the x86-64 ABI, and what each adds. Nearly every server has the first.
X86_LEVELS = {
    "x86-64-v3": "cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3 avx avx2 bmi bmi2 f16c fma lzcnt movbe",
    "x86-64-v4": "avx512f avx512bw avx512cd avx512dq avx512vl",
}


@cache
def processor_families() -> list[str]:
    """The names of the families that this processor is in: first the largest, and last that with the fastest code."""
    families = []
    with suppress(RuntimeError):  # LLVM cannot tell the features
        features = binding.get_host_cpu_features()
        for level, added in X86_LEVELS.items():
            if not (config.ENABLE_AVX and all(features.get(name) for name in added.split())):
                break
            families.append(level)
    return families or ["generic"]


class KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        """The source is hashed now, as it was imported. `OSError` says that there is none."""
        self._name = f"{function.__module__}.{function.__name__.strip('<>')}"
        self._stamp = source_hash(Path(inspect.getfile(function))) + b"%d" % function.__code__.co_firstlineno

    def load_overload(self, signature: object, context: Any) -> Any:
        # Numba's own cache refreshes the context, which imports all that compiling needs, and SciPy too.
        rtsys.initialize(context)
        targets = [context.codegen().magic_tuple()]
        if config.CPU_NAME is None and config.CPU_FEATURES is None:
            targets += [(targets[0][0], family, "") for family in reversed(processor_families())]
        for target in targets:
            for folder in places.folders_to_read():
                if payload := self._read(folder / self._file_name(signature, target)):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        """A kernel that cannot be kept is compiled again by the next process, which is no reason to fail."""
        target = result.codegen.magic_tuple()
        folder = places.folder_to_write(portable=target[1] in processor_families() and not target[2])
        if folder is None or result.library.has_dynamic_globals:
            return
        payload, partial = serialize.dumps(result._reduce()), folder / f".{uuid.uuid4().hex}"
        with suppress(OSError):
            try:
                partial.write_bytes(self._digest(payload) + payload)
                os.replace(partial, folder / self._file_name(signature, target))
            finally:
                partial.unlink(missing_ok=True)

    def _file_name(self, signature: object, target: tuple[str, ...]) -> str:
        versions = numba.__version__, llvmlite.__version__, sys.implementation.cache_tag, getattr(sys, "abiflags", "")
        key = repr((str(signature), target, versions, config.BOUNDSCHECK, config.OPT))
        return f"{self._name}.{hashlib.sha256(key.encode()).hexdigest()[:16]}{SUFFIX}"

    def _digest(self, payload: bytes) -> bytes:
        return hashlib.sha256(self._stamp + payload).digest()

    def _read(self, path: Path) -> bytes | None:
        """Nothing for a file that is missing, damaged, or from other source."""
        with suppress(OSError):
            content = path.read_bytes()
            if content[:DIGEST_BYTES] == self._digest(content[DIGEST_BYTES:]):
                return content[DIGEST_BYTES:]
        return None
