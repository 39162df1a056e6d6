"""How the metrics' kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Without Numba's runtime a function counts no references, which is faster to compile and to call. It can then
# neither allocate nor return an array.
_LIGHT = {"_nrt": False}


def _compile(function: Function, **options: Any) -> Function:
    options.setdefault("_nrt", True)  # or else it would follow the caller
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
    return cast(Function, numba.njit(**options)(function))


def kernel(function: Function, **options: Any) -> Function:
    """Callable from Python and from other kernels. Cached on disk, unless no cache folder is writable."""
    try:
        return _compile(function, cache=True, **options)
    except RuntimeError:
        return _compile(function, **options)


def light_kernel(function: Function) -> Function:
    """A kernel that makes no array."""
    return kernel(function, **_LIGHT)


def helper(function: Function, **options: Any) -> Function:
    """Callable from kernels only, and makes no array."""
    return _compile(function, no_cpython_wrapper=True, **_LIGHT, **options)


def summing_helper(function: Function, **options: Any) -> Function:
    """A helper whose floating-point sums may be reordered, and so vectorised."""
    return helper(function, fastmath={"reassoc", "contract"}, **options)


def short_summing_helper(function: Function) -> Function:
    """The same, copied into each caller, where a length that is a constant lets LLVM unroll the loop."""
    return summing_helper(function, forceinline=True)
