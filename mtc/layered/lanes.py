"""Sweeps: arithmetic on planes, written as plain Python and compiled to one loop of vector instructions.

Numba's integers have 64 bits, and LLVM often leaves them so, with a quarter of the lanes. A sweep's function runs once,
at compile time, and each operation on `Lanes` emits one of LLVM's portable vector instructions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LANES = 32
_NARROW, _WIDE, _REAL = (ir.VectorType(kind, LANES) for kind in (ir.IntType(16), ir.IntType(32), ir.FloatType()))


def _operator(instruction: str) -> Callable[[Lanes, Lanes | int], Lanes]:
    return lambda self, other: self.emit(instruction, self.operand(other))


class Lanes:
    """Neighbouring pixels, as 16-bit integers unless widened. They wrap."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    def emit(self, instruction: str, *operands: Any) -> Lanes:
        return Lanes(self.builder, getattr(self.builder, instruction)(self.value, *operands))

    def operand(self, other: Lanes | int) -> Any:
        return other.value if isinstance(other, Lanes) else self.value.type(other)

    __add__, __sub__, __mul__, __rmul__ = _operator("add"), _operator("sub"), _operator("mul"), _operator("mul")
    __rshift__ = _operator("ashr")

    def __neg__(self) -> Lanes:
        return self.emit("neg")

    def __abs__(self) -> Lanes:
        return self.at_least(-self)

    def _keep_if(self, comparison: str, other: Lanes | int) -> Lanes:
        pair = self.value, self.operand(other)
        return Lanes(self.builder, self.builder.select(self.builder.icmp_signed(comparison, *pair), *pair))

    def at_least(self, other: Lanes | int) -> Lanes:
        return self._keep_if(">", other)

    def at_most(self, other: Lanes | int) -> Lanes:
        return self._keep_if("<", other)

    def within(self, bound: Lanes | int) -> Lanes:
        return self.at_least(-bound).at_most(bound)

    def wide(self) -> Lanes:
        return self.emit("sext", _WIDE)

    def narrow(self) -> Lanes:
        return self.emit("trunc", _NARROW)

    def high(self, other: Lanes | int) -> Lanes:
        """The product's top 16 bits, which is one instruction."""
        return (self.wide() * (other.wide() if isinstance(other, Lanes) else other) >> 16).narrow()

    def ratio(self, scale: int, other: Lanes) -> Lanes:
        """`scale` times this over the other, towards zero, and wide. It is exact while the product is under 2**23."""
        numerator, denominator = (lanes.emit("sitofp", _REAL) for lanes in (scale * self.wide(), other.wide()))
        return numerator.emit("fdiv", denominator.value).emit("fptosi", _WIDE)


def interleave(first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    """Three times as many lanes, with each pixel's three side by side."""

    def join(one: Lanes, other: Lanes, order: list[int]) -> Lanes:
        return one.emit("shuffle_vector", other.value, ir.VectorType(ir.IntType(32), len(order))(order))

    pairs = join(first, second, list(range(2 * LANES))), join(third, third, list(range(2 * LANES)))
    return join(*pairs, [part * LANES + lane for lane in range(LANES) for part in range(3)])


def _vector_at(builder: Any, array: Any, row: int, pitch: Any, at: Any, kind: Any = _NARROW) -> Any:
    index = builder.add(builder.mul(pitch, at.type(row)), builder.mul(at, at.type(kind.count // LANES)))
    return builder.bitcast(builder.gep(array.data, [index]), kind.as_pointer())


class Spot:
    """Where a sweep is. `spot[plane]` reads or writes there, and `near` reads nearby."""

    def __init__(self, builder: Any, planes: Any, steps: Any, at: Any, number: Callable[[int], Lanes]) -> None:
        self._builder, self._planes, self._steps, self._at, self.number = builder, planes, steps, at, number
        self._pitch = builder.extract_value(planes.shape, 1)

    def near(self, plane: int, down: int, right: int) -> Lanes:
        builder, at = self._builder, self._at
        for axis, count in enumerate((down, right)):
            at = builder.add(at, builder.mul(builder.extract_value(self._steps, axis), at.type(count)))
        return Lanes(builder, builder.load(_vector_at(builder, self._planes, plane, self._pitch, at), align=2))

    def __getitem__(self, plane: int) -> Lanes:
        return self.near(plane, 0, 0)

    def __setitem__(self, plane: int, lanes: Lanes) -> None:
        self._builder.store(lanes.value, _vector_at(self._builder, self._planes, plane, self._pitch, self._at), align=2)


def sweep(function: Callable[[Spot], Iterable[Lanes] | None]) -> Callable[..., None]:
    """Make `(planes, steps, start, length, out, pitch, numbers)` for kernels to call. Arrays are contiguous int16.

    `steps` has the offsets of one step down and one to the right. What the function returns goes to rows that lie
    `pitch` apart in `out`. `spot.number(i)` is `numbers[i]`. No bounds are checked, and `length` is rounded up to whole
    vectors: rows need `LANES` to spare.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        planes, out, numbers = (
            context.make_array(signature.args[n])(context, builder, arguments[n]) for n in (0, 4, 6)
        )
        (steps, start, length), before = arguments[1:4], builder.block

        def number(index: int) -> Lanes:
            with builder.goto_block(before):
                value = builder.load(builder.gep(numbers.data, [start.type(index)]))
                first = builder.insert_element(_NARROW(None), value, ir.IntType(32)(0))
                return Lanes(builder, builder.shuffle_vector(first, first, _WIDE(0)))

        with cgutils.for_range_slice(builder, start.type(0), length, start.type(LANES)) as (at, _):
            for row, lanes in enumerate(function(Spot(builder, planes, steps, builder.add(start, at), number)) or ()):
                builder.store(lanes.value, _vector_at(builder, out, row, arguments[5], at, lanes.value.type), align=2)

    def typed(
        context: Any, planes: Any, steps: Any, start: Any, length: Any, out: Any, pitch: Any, numbers: Any
    ) -> Any:
        return types.void(
            planes, types.UniTuple(types.intp, 2), types.intp, types.intp, out, types.intp, numbers
        ), generate

    return intrinsic(typed)


def _times(context: Any, first: Any, second: Any) -> Any:
    """The product of two 32-bit values, which wraps; for loops that LLVM vectorises."""
    return types.int32(types.int32, types.int32), lambda context, builder, signature, factors: builder.mul(*factors)


times: Callable[..., int] = intrinsic(_times)
