"""Telling a lack of memory from damage. Most decoding libraries report the two in the same words."""

from __future__ import annotations

import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager

from mtc.pictures.pillow import READ_FAULTS
from mtc_bitstream.errors import MTCError

SIGNS = re.compile(r"out of memory|can(?:not|'t) allocate memory|allocating \d+ bytes failed", re.IGNORECASE)
DECODER_BYTES, DECODER_BYTES_A_PIXEL = 64 << 20, 12  # about the most that a decoder asks for, with its threads' stacks


def reserve(size: int) -> None:
    """Raise `MemoryError` unless that many bytes can be had now. None is touched, so this costs nothing."""
    try:
        mmap.mmap(-1, max(size, 1), access=mmap.ACCESS_COPY).close()
    except (OSError, OverflowError) as error:
        raise MemoryError from error


@contextmanager
def decoding(pixels: int) -> Iterator[None]:
    """A library's fault becomes a `MemoryError` if it names memory, or if there is too little for that many pixels."""
    try:
        yield
    except MTCError:
        raise
    except READ_FAULTS as error:
        if SIGNS.search(str(error)):
            raise MemoryError from error
        reserve(DECODER_BYTES + DECODER_BYTES_A_PIXEL * pixels)
        raise
