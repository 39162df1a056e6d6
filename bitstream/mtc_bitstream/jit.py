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


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where some folder is writable."""
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # Numba's way to say that no cache folder is writable
        compiled.enable_caching()
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """A kernel that only other kernels call. Without a Python entry point it compiles in about half the time."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True, "_nrt": True}
    return cast(Function, numba.njit(**options)(function))


def bare(function: Function) -> Function:
    """A helper that allocates nothing, so it counts no references. Constant arguments do not compile it again."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy", no_rewrites=True)(function))
