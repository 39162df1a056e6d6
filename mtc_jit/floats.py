"""Loops over rows of float32, written in Python and compiled to vector instructions.

Each operation is rounded once, in the order written, so every processor gives the same bits. The function given to
`float_loop` runs at compile time, as in `loops.py`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LANES = 16

_FLOAT, _INT32 = ir.FloatType(), ir.IntType(32)


class Floats:
    """A vector while it is compiled. An operand may also be a number, or an array with a number for each lane."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def _operand(self, other: Operand) -> Any:
        if isinstance(other, Floats):
            return other.value
        return self.value.type(np.broadcast_to(np.float32(other), self.value.type.count).tolist())

    def _emit(self, instruction: str, other: Operand) -> Floats:
        return Floats(self.builder, getattr(self.builder, instruction)(self.value, self._operand(other)))

    def _call(self, name: str, *others: Operand) -> Floats:
        kind, operands = self.value.type, [self.value, *map(self._operand, others)]
        signature = ir.FunctionType(kind, [kind] * len(operands))
        function = cgutils.get_or_insert_function(self.builder.module, signature, f"llvm.{name}.v{kind.count}f32")
        return Floats(self.builder, self.builder.call(function, operands))

    def __add__(self, other: Operand) -> Floats:
        return self._emit("fadd", other)

    def __sub__(self, other: Operand) -> Floats:
        return self._emit("fsub", other)

    def __mul__(self, other: Operand) -> Floats:
        return self._emit("fmul", other)

    def __truediv__(self, other: Operand) -> Floats:
        return self._emit("fdiv", other)

    def __neg__(self) -> Floats:
        return Floats(self.builder, self.builder.fneg(self.value))

    def __abs__(self) -> Floats:
        return self._call("fabs")

    def fma(self, factor: Operand, addend: Operand) -> Floats:
        """This times `factor`, plus `addend`, with one rounding."""
        return self._call("fma", factor, addend)

    def if_above(self, bound: Operand, then: Operand, otherwise: Operand) -> Floats:
        above = self.builder.fcmp_ordered(">", self.value, self._operand(bound))
        return Floats(self.builder, self.builder.select(above, self._operand(then), self._operand(otherwise)))

    def positive_part(self) -> Floats:
        return self.if_above(0, self, 0)

    def from_exponent(self, gain: int, offset: int) -> Floats:
        """The floats whose bits are `offset` plus `gain` times this one's biased exponent. It must be positive."""
        builder, whole = self.builder, ir.VectorType(_INT32, self.value.type.count)
        exponents = builder.lshr(builder.bitcast(self.value, whole), whole(np.finfo(np.float32).nmant))
        bits = builder.add(builder.mul(exponents, whole(gain)), whole(offset))
        return Floats(builder, builder.bitcast(bits, self.value.type))

    def pick(self, lanes: Iterable[int], after: Floats | None = None) -> Floats:
        """Those lanes, in that order. The lanes of `after` are numbered on from this vector's."""
        order = list(lanes)
        mask = ir.VectorType(_INT32, len(order))(order)
        return Floats(self.builder, self.builder.shuffle_vector(self.value, (after or self).value, mask))


Operand = Floats | float | np.ndarray


def joined(parts: Sequence[Floats]) -> Floats:
    """Vectors of one length, end to end. Their number is a power of two."""
    if len(parts) == 1:
        return parts[0]
    first, second = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
    return first.pick(range(2 * first.value.type.count), second)


class Rows:
    """An array of one or two axes, seen from where a loop is. Its rows are contiguous, and no bounds are checked."""

    def __init__(self, builder: Any, array: Any, at: Any, speed: int = 1) -> None:
        self._builder, self._array, self._at, self._speed = builder, array, at, speed

    def moving(self, speed: int) -> Rows:
        """The same, with so many elements for each column of the loop. At 0 it stands still."""
        return Rows(self._builder, self._array, self._at, speed)

    @property
    def largest(self) -> int:
        """Of the values that an array of unsigned integers can hold."""
        return 2**self._array.data.type.pointee.width - 1

    def _address(self, row: int, right: int, count: int) -> Any:
        builder, index, data = self._builder, self._at.type, self._array.data
        start = cgutils.pointer_add(
            builder, data, builder.mul(builder.extract_value(self._array.strides, 0), index(row))
        )
        first = builder.gep(start, [builder.add(builder.mul(self._at, index(self._speed)), index(right))])
        return builder.bitcast(first, ir.VectorType(data.type.pointee, count).as_pointer())

    def load(self, row: int = 0, right: int = 0, count: int = LANES) -> Floats:
        """Unsigned integers become floats."""
        value = self._builder.load(self._address(row, right, count), align=1)
        if value.type.element != _FLOAT:
            value = self._builder.uitofp(value, ir.VectorType(_FLOAT, count))
        return Floats(self._builder, value)

    def store(self, vector: Floats, row: int = 0, right: int = 0) -> None:
        self._builder.store(vector.value, self._address(row, right, vector.value.type.count), align=1)

    def __getitem__(self, number: int) -> Floats:
        """Of the vectors that lie end to end from here."""
        return self.load(right=number * LANES)

    def __setitem__(self, number: int, vector: Floats) -> None:
        self.store(vector, right=number * LANES)


def float_loop(body: Callable[..., None], step: int = LANES) -> Callable[..., None]:
    """Make `(start, stop, arrays)` for kernels to call. At each step `body` gets that tuple's arrays, as `Rows`."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        given = zip(signature.args[2], cgutils.unpack_tuple(builder, args[2]), strict=True)
        arrays = [context.make_array(kind)(context, builder, value) for kind, value in given]
        with cgutils.for_range_slice(builder, args[0], args[1], args[0].type(step)) as (at, _):
            body(*(Rows(builder, array, at) for array in arrays))

    return intrinsic(lambda typing, start, stop, arrays: (types.void(types.intp, types.intp, arrays), lower))
