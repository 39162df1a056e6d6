"""What every reader shares of Pillow: its errors, its global settings, and the only two uses of its private parts."""

import ctypes
import logging
import os
import struct
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np
from PIL import Image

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
_changed: list[tuple[ModuleType, str, object]] = []  # each with its value before


@contextmanager
def setting(module: ModuleType, name: str, value: object) -> Iterator[None]:
    """A library's settings are global, so one is changed only for a picture that needs it, and then put back."""
    with _settings_lock:
        change = module, name, getattr(module, name)
        _changed.append(change)
        try:
            setattr(module, name, value)
            yield
        finally:
            setattr(*change)
            del _changed[-1:]


def _forget_other_threads() -> None:
    """In a forked child, where the thread that held the lock and changed the settings does not exist."""
    global _settings_lock
    _settings_lock = threading.RLock()
    while _changed:
        setattr(*_changed.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


class PackedImage(Image.Image):
    """Grey or RGB samples for Pillow's AVIF saver, which asks only for bytes. An `Image` would be another copy."""

    def __init__(self, samples: np.ndarray) -> None:
        super().__init__()
        self._mode, self._size = "L" if samples.ndim == 2 else "RGB", (samples.shape[1], samples.shape[0])
        self._bytes = samples.tobytes()

    def tobytes(self, encoder_name: str = "raw", *args: Any) -> bytes:
        return self._bytes

    def load(self) -> Any:
        """For any other use, such as Pillow 12's conversion of grey."""
        self.im = Image.frombytes(self.mode, self.size, self._bytes).im
        return super().load()

    def rows(self, top: int, bottom: int) -> "PackedImage":
        samples = np.frombuffer(self._bytes, np.uint8).reshape(self.height, self.width, -1)[top:bottom]
        return PackedImage(samples[..., 0] if self.mode == "L" else samples)


def avif_samples(image: Any) -> np.ndarray:
    """The AVIF decoder's own buffer, where Pillow has one: the way through an `Image` adds a third to the time."""
    with suppress(AttributeError, TypeError):
        buffer = image._decoder.get_frame(0)[0]
        return np.frombuffer(buffer, np.uint8).reshape(image.height, image.width, len(image.mode))
    return np.atleast_3d(np.asarray(image))


@cache
def silence_tiff_readers() -> None:
    """libtiff writes its errors to standard error, and Pillow has no switch for that. They are raised as well."""
    logging.getLogger("PIL.TiffImagePlugin").addHandler(logging.NullHandler())
    with suppress(OSError, AttributeError):  # linked in a way that hides its symbols
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(None)
