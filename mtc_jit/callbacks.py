"""A call from a kernel back into Python. The kernel is given an address, so one compilation serves every function."""

import ctypes
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic


class Callback:
    """A function of no arguments that gives a float, for `call_back`. It must outlive the kernel's run.

    No exception can pass through a kernel. So after one, every call gives `fallback`, and `check` raises it.
    """

    def __init__(self, function: Callable[[], float], fallback: float) -> None:
        errors: list[BaseException] = []

        # Ctrl-C is raised where Python next runs. In a generator that is inside the `try`, and not at an entry.
        def answers() -> Iterator[float]:
            try:
                yield fallback
                while True:
                    yield function()
            except GeneratorExit:
                return
            except BaseException as error:
                errors.append(error)
            while True:
                yield fallback

        started = answers()
        next(started)
        self._errors, self._pointer = errors, ctypes.CFUNCTYPE(ctypes.c_double)(started.__next__)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value

    def check(self) -> None:
        if self._errors:
            raise self._errors[0]


def _call_back(typing: Any, address: Any) -> Any:
    """Call the `Callback` at this address. It takes the GIL itself."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.call(builder.inttoptr(args[0], ir.FunctionType(ir.DoubleType(), []).as_pointer()), [])

    return types.float64(types.int64), lower


call_back: Any = intrinsic(_call_back)
