"""Filters on one square of 8x8 samples, written on `Vector`s that are its rows or its columns."""

from collections.abc import Callable
from typing import Any

from numba.core import types
from numba.extending import intrinsic

from mtc_jit.vectors import Vector, paired

SIDE = 8


def _transposed(lines: list[Vector]) -> list[Vector]:
    halves = range(SIDE), range(SIDE, 2 * SIDE)
    for _ in range(3):
        pairs = map(paired, lines[: SIDE // 2], lines[SIDE // 2 :])
        lines = [pair.pick(half) for pair in pairs for half in halves]
    return lines


def tile_filter(function: Callable[[list[Vector], Vector], list[Vector]], *, by_columns: bool) -> Callable[..., None]:
    """Make `(samples, start, stride, number)` for kernels to call. It works in place, in a flat int16 array.

    `function` runs at compile time, on the lines and on the number in every lane. No bounds are checked.
    """

    def turned(lines: list[Vector]) -> list[Vector]:
        return _transposed(lines) if by_columns else lines

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        samples = context.make_array(signature.args[0])(context, builder, args[0])
        starts = [builder.add(args[1], builder.mul(args[2], args[2].type(row))) for row in range(SIDE)]
        lines = turned([Vector.load(builder, samples, start, SIDE) for start in starts])
        for start, row in zip(starts, turned(function(lines, Vector.splat(builder, args[3], SIDE))), strict=True):
            row.store(samples, start)

    def typed(typing: Any, samples: Any, start: Any, stride: Any, number: Any) -> Any:
        return types.none(samples, types.intp, types.intp, types.int16), lower

    return intrinsic(typed)
