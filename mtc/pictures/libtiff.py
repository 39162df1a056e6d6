"""Keeping TIFF's readers from printing their own lines before our one."""

import ctypes
import logging
from contextlib import suppress
from functools import cache

from PIL import _imaging


@cache
def silence_tiff_readers() -> None:
    """libtiff writes its errors to standard error, and Pillow has no switch for that. They are raised as well."""
    logging.getLogger("PIL.TiffImagePlugin").addHandler(logging.NullHandler())
    with suppress(OSError, AttributeError):  # linked in a way that hides its symbols
        ctypes.CDLL(_imaging.__file__).TIFFSetErrorHandler(None)
