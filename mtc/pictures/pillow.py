"""What every reader shares of Pillow: its errors and its global settings."""

import struct
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

# What Pillow's readers raise for a damaged file.
READ_FAULTS = (
    OSError,
    SyntaxError,
    ValueError,
    EOFError,
    RuntimeError,
    LookupError,
    TypeError,
    ArithmeticError,
    struct.error,
    zlib.error,
)

_settings_lock = threading.RLock()


@contextmanager
def setting(module: ModuleType, name: str, value: object) -> Iterator[None]:
    """A library's settings are global, so one is changed only for a picture that needs it, and then put back."""
    with _settings_lock:
        before = getattr(module, name)
        setattr(module, name, value)
        try:
            yield
        finally:
            setattr(module, name, before)
