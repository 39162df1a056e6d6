"""A few bytes beside a file's content, in an extended attribute. Where the file system keeps none, they are lost."""

import ctypes
import os
import sys
from contextlib import suppress

NAME, MOST_BYTES = b"user.mtc.output", 64


def write(path: str | os.PathLike[str], mark: bytes) -> None:
    with suppress(OSError, AttributeError):
        if sys.platform == "darwin":  # where Python does not wrap these calls
            ctypes.CDLL(None).setxattr(os.fsencode(path), NAME, mark, ctypes.c_size_t(len(mark)), 0, 0)
        else:
            os.setxattr(path, NAME, mark)


def read(path: str | os.PathLike[str]) -> bytes:
    with suppress(OSError, AttributeError):
        if sys.platform == "darwin":
            mark = ctypes.create_string_buffer(MOST_BYTES)
            size = ctypes.CDLL(None).getxattr(os.fsencode(path), NAME, mark, ctypes.c_size_t(MOST_BYTES), 0, 0)
            return mark.raw[: max(size, 0)]
        return os.getxattr(path, NAME)
    return b""
