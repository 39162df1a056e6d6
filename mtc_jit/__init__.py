"""How the kernels of `mtc`, `mtc_bitstream` and `mtc_metrics` are compiled. This is not public API.

Python calls a *kernel*, and kernels call *helpers*. Only this package imports Numba and LLVM, and it waits until one
of those is defined, because that takes half a second.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from mtc_jit import forks

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}

before_compiling: list[Callable[[], None]] = []  # each is called whenever the cache has no answer

forks.register()


@cache
def _numba() -> Any:
    import numba.extending
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            for action in tuple(before_compiling):
                action()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())
    return numba


def kernel(function: Function, *, allocates: bool = True) -> Function:
    """Compile on first use, release the GIL, and keep the result for later processes."""
    from mtc_jit import probe

    numba = _numba()
    options = probe.known(_OPTIONS | {"nogil": True, "_nrt": allocates})
    compiled = numba.njit(**options)(function)
    with suppress(OSError, RuntimeError):  # with no source file, or no folder for Numba's cache, nothing is kept
        if probe.fits_own_cache():
            from mtc_jit.cache import KernelCache

            compiled._cache = KernelCache(function)
        else:
            from mtc_jit.sources import source_hash

            # Numba's cache would miss an edit to a callee in another file, but it names its files by the function.
            function.__qualname__ += "_" + source_hash(Path(function.__code__.co_filename)).hex()[:12]
            compiled = numba.njit(**options, cache=True)(function)
    return cast(Function, compiled)


def noalloc_kernel(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, so it compiles and runs faster."""
    return kernel(function, allocates=False)


def helper(function: Function, **options: Any) -> Function:
    """Compiled as a part of the kernels that call it, and makes no array. Called from Python, it runs as Python."""
    from mtc_jit.probe import known

    return cast(Function, _numba().extending.register_jitable(**known(_OPTIONS | {"_nrt": False} | options))(function))


def pruned_helper(function: Function) -> Function:
    """A helper that tests an argument for None. Only the branch that is taken is compiled."""
    return helper(function, no_rewrites=False)


def summing_helper(function: Function, **options: Any) -> Function:
    """A helper whose floating-point sums may be reordered, and so vectorised."""
    return helper(function, fastmath={"reassoc", "contract"}, **options)


def short_summing_helper(function: Function) -> Function:
    """The same, copied into each caller, where a length that is a constant lets LLVM unroll the loop."""
    return summing_helper(function, forceinline=True)


def inline_helper(function: Function) -> Function:
    """A helper with one caller and large callees, which LLVM would otherwise optimise once more at its level."""
    return cast(Function, _numba().njit(inline="always")(function))
