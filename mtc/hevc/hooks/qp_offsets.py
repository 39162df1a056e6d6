"""A QP for each block, from the offsets in a user's array, function or file."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Callable
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mtc.files import PathLike, naming, read_bytes
from mtc.hevc.limits import CTU_LOG2, MAX_QP, MIN_CU_LOG2
from mtc.hevc.syntax.qp_map import QpMap
from mtc_bitstream.errors import MTCError

QpOffset: TypeAlias = Callable[[np.ndarray, int, int], float]
"""From a block of float64 luma in 0..255, and the x and y of its corner, to what is added to the QP there."""

BLOCK_SIDES = tuple(1 << log2 for log2 in range(CTU_LOG2, MIN_CU_LOG2 - 1, -1))
DEFAULT_BLOCK = 16


def make_qp_map(luma: np.ndarray, qp: int, offsets: ArrayLike | QpOffset | None, side: int | None) -> QpMap:
    """Offsets are rounded, and the sums are held within 0..51."""
    if side is not None and (offsets is None or side not in BLOCK_SIDES):
        raise MTCError(f"qp_block goes with qp_offsets, and must be one of {', '.join(map(str, BLOCK_SIDES))}")
    if offsets is None:
        side = BLOCK_SIDES[0]
        values = np.zeros(_grid(luma.shape, side))
    elif callable(offsets):
        side = int(side or DEFAULT_BLOCK)
        values = _ask(offsets, luma, side)
    else:
        values = _checked(offsets)
        side = block_side(values.shape, luma.shape, BLOCK_SIDES if side is None else (int(side),))
    return QpMap((qp + np.rint(values)).clip(0, MAX_QP).astype(np.uint8), side.bit_length() - 1)


def _grid(shape: tuple[int, ...], side: int) -> tuple[int, int]:
    return math.ceil(shape[0] / side), math.ceil(shape[1] / side)


def block_side(grid: tuple[int, ...], shape: tuple[int, ...], sides: tuple[int, ...] = BLOCK_SIDES) -> int:
    """The side of the blocks that cut a picture into this many rows and columns."""
    for side in sides:
        if _grid(shape, side) == grid:
            return side
    fitting = ", or ".join(f"{_grid(shape, side)} for {side}x{side} blocks" for side in sides)
    raise MTCError(f"the rows and columns of the QP offsets must be {fitting}; they are {grid}")


def _checked(offsets: ArrayLike) -> np.ndarray:
    try:
        values = np.asarray(offsets)
    except ValueError:
        raise MTCError("the rows of the QP offsets must be of equal length") from None
    if values.dtype.kind not in "iuf" or np.ma.is_masked(offsets) or not np.isfinite(values).all():
        raise MTCError("the QP offsets must be finite numbers, with none masked")
    return values.astype(np.float64)


def _ask(function: QpOffset, luma: np.ndarray, side: int) -> np.ndarray:
    values = np.empty(_grid(luma.shape, side))
    for row, column in np.ndindex(values.shape):
        x, y = column * side, row * side
        value = function(luma[y : y + side, x : x + side].astype(np.float64), x, y)
        if not (isinstance(value, float | Real) and math.isfinite(value)):
            name = getattr(function, "__name__", type(function).__name__)
            found = repr(float(value)) if isinstance(value, Real) else type(value).__name__
            raise MTCError(f"{name} must return a finite QP offset, but gave {found} at x={x}, y={y}")
        values[row, column] = value
    return values


def read_offsets(path: PathLike) -> np.ndarray:
    """A NumPy .npy file, or text with a line for each row of blocks."""
    from mtc.files.spreadsheets import decode_text

    data = read_bytes(path)
    with naming(path):
        if data.startswith(np.lib.format.MAGIC_PREFIX):
            try:
                values = np.load(io.BytesIO(data), allow_pickle=False)
            except (ValueError, EOFError) as error:
                raise MTCError(f"the NumPy file is damaged or holds no numbers ({error})") from error
            return _checked(values)
        text, rows = decode_text(data), []
        if ";" in text or "\t" in text:  # any comma is then a decimal one
            text = text.replace(",", ".")
        for number, line in enumerate(text.splitlines(), 1):
            line = line.partition("#")[0].replace('"', "").rstrip(",; \t").lstrip(" ")
            try:
                rows += [[float(cell) for cell in re.split(r" *[,;\t] *| +", line)]] if line else []
            except ValueError:
                raise MTCError(f"line {number}: not a row of numbers") from None
        return _checked(rows)
