"""Whether this Numba has the private parts that `mtc_jit` would use. Each has a public fallback, which is slower."""

import inspect
from functools import cache
from pkgutil import resolve_name
from typing import Any

# What `cache.py` calls, overrides or reads; for a function, with its first parameters.
CACHE_PARTS = {
    "numba.core.caching:NullCache.load_overload": ("self", "sig", "target_context"),
    "numba.core.caching:NullCache.save_overload": ("self", "sig", "cres"),
    "numba.core.compiler:CompileResult._rebuild": ("target_context",),
    "numba.core.compiler:CompileResult._reduce": ("self",),
    "numba.core.compiler:CompileResult.codegen": (),
    "numba.core.compiler:CompileResult.library": (),
    "numba.core.codegen:JITCPUCodegen.magic_tuple": ("self",),
    "numba.core.codegen:CodeLibrary.has_dynamic_globals": (),
    "numba.core.runtime:rtsys.initialize": ("ctx",),
    "numba.core.serialize:dumps": ("obj",),
    "numba:config.CPU_NAME": (),
    "numba:config.CPU_FEATURES": (),
    "numba:config.ENABLE_AVX": (),
    "numba:config.BOUNDSCHECK": (),
    "numba:config.OPT": (),
}
PRIVATE_OPTIONS = ("_nrt", "no_cfunc_wrapper", "no_rewrites")  # each only saves time


@cache
def fits_own_cache() -> bool:
    import numba

    try:
        for name, parameters in CACHE_PARTS.items():
            part = resolve_name(name)
            if parameters and tuple(inspect.signature(part).parameters)[: len(parameters)] != parameters:
                return False
        dispatcher: Any = numba.njit(lambda: None)
        return isinstance(dispatcher._cache, resolve_name("numba.core.caching:NullCache"))
    except (ImportError, AttributeError, TypeError, ValueError):
        return False


@cache
def _is_option(name: str) -> bool:
    try:
        resolve_name(f"numba.core.cpu:CPUTargetOptions.{name}")
    except (ImportError, AttributeError):
        return False
    return True


def known(options: dict[str, Any]) -> dict[str, Any]:
    """Without the private ones that this Numba lacks."""
    return {name: value for name, value in options.items() if name not in PRIVATE_OPTIONS or _is_option(name)}
