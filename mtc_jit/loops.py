"""Filters on int16 planes, written in Python and compiled to one loop of vector instructions.

The function given to `vector_loop` runs once, at compile time. So unlike a kernel it may use tables, closures and
generators, and they cost nothing in the loop.
"""

from collections.abc import Callable, Iterable
from typing import Any

from numba.core import cgutils, types
from numba.extending import intrinsic

from mtc_jit.vectors import Vector

LOOP_LANES = 32


class Cursor:
    """Where a loop is. `cursor[plane]` reads or writes there, `near` reads nearby, and `number` reads a constant."""

    def __init__(self, builder: Any, planes: Any, steps: Any, at: Any, numbers: Any, before_loop: Any) -> None:
        self._builder, self._planes, self._steps, self._at = builder, planes, steps, at
        self._numbers, self._before_loop = numbers, before_loop

    def number(self, place: int) -> Vector:
        with self._builder.goto_block(self._before_loop):
            return Vector.load(self._builder, self._numbers, self._at.type(place), 1).pick([0] * LOOP_LANES)

    def number_pair(self, place: int) -> Vector:
        """A number and the next, for `pair_products`. That is one instruction only if they are read within the loop."""
        return Vector.load(self._builder, self._numbers, self._at.type(place), 2).pick([0, 1] * LOOP_LANES)

    def _offset(self, plane: int, down: int, right: int) -> Any:
        builder, at = self._builder, self._at
        for counts, axis, count in ((self._steps, 0, down), (self._steps, 1, right), (self._planes.shape, 1, plane)):
            at = builder.add(at, builder.mul(builder.extract_value(counts, axis), at.type(count)))
        return at

    def near(self, plane: int, down: int, right: int) -> Vector:
        return Vector.load(self._builder, self._planes, self._offset(plane, down, right), LOOP_LANES)

    def __getitem__(self, plane: int) -> Vector:
        return self.near(plane, 0, 0)

    def __setitem__(self, plane: int, vector: Vector) -> None:
        vector.store(self._planes, self._offset(plane, 0, 0))


def vector_loop(function: Callable[[Cursor], Iterable[Vector] | None]) -> Callable[..., None]:
    """Make `(planes, steps, start, length, out, pitch, numbers)` for kernels to call. Arrays are contiguous int16.

    `steps` has the offsets of one step down and one to the right. What the function returns goes to rows that lie
    `pitch` apart in `out`. `cursor.number(i)` is `numbers[i]`. No bounds are checked, and `length` is rounded up to
    whole vectors: rows need `LOOP_LANES` to spare.
    """

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        planes, out, numbers = (context.make_array(signature.args[n])(context, builder, args[n]) for n in (0, 4, 6))
        steps, start, length, pitch = args[1], args[2], args[3], args[5]
        index, before_loop = start.type, builder.block
        with cgutils.for_range_slice(builder, index(0), length, index(LOOP_LANES)) as (at, _):
            results = function(Cursor(builder, planes, steps, builder.add(start, at), numbers, before_loop))
            for row, vector in enumerate(results or ()):
                column = builder.mul(at, index(len(vector) // LOOP_LANES))  # an interleaved vector is longer
                vector.store(out, builder.add(builder.mul(pitch, index(row)), column))

    def typed(typing: Any, planes: Any, steps: Any, start: Any, length: Any, out: Any, pitch: Any, numbers: Any) -> Any:
        whole = types.intp
        return types.void(planes, types.UniTuple(whole, 2), whole, whole, out, whole, numbers), lower

    return intrinsic(typed)
