"""How the metrics' kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Callable from Python and from other kernels. Cached on disk, unless no cache folder is writable."""
    try:
        return numba.njit(cache=True, nogil=True, **_COMMON)(function)
    except RuntimeError:
        return numba.njit(nogil=True, **_COMMON)(function)


def helper(function: Function) -> Function:
    """Callable from kernels only, which saves compiling an entry point for Python."""
    return numba.njit(no_cpython_wrapper=True, **_COMMON)(function)


def summing_helper(function: Function) -> Function:
    """A helper whose floating-point sums may be reordered, and so vectorised."""
    return numba.njit(no_cpython_wrapper=True, fastmath={"reassoc", "contract"}, **_COMMON)(function)
