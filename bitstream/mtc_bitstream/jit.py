"""How every kernel of the codec is compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Casts for kernels. There `int` leaves a uint8 unsigned, and arithmetic widens to 64 bits unless it is cast back,
# which quarters the lanes of a vector loop.
i16: Any = np.int16
i32: Any = np.int32
i64: Any = np.int64
u16: Any = np.uint16
u32: Any = np.uint32
u64: Any = np.uint64  # as an index, it spares the test for a negative one


_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_UNWRAPPED: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def _cached(function: Function, **options: Any) -> Function:
    compiled: Any = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # Numba's way to say that no cache folder is writable
        compiled.enable_caching()
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable."""
    return _cached(function)


def bare_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references, so it compiles and runs faster."""
    return _cached(function, _nrt=False, no_rewrites=True)


def helper(function: Function) -> Function:
    """A kernel that only other kernels call. Without a Python entry point it compiles in about half the time."""
    return cast(Function, numba.njit(**_UNWRAPPED)(function))


def bare(function: Function) -> Function:
    """A helper that allocates nothing. Python can call it too, and constant arguments do not compile it again."""
    return cast(Function, register_jitable(_nrt=False, no_rewrites=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A helper with one caller and large callees, which LLVM would otherwise optimise once more at its level."""
    return cast(Function, numba.njit(inline="always")(function))
