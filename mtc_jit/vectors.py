"""Vector arithmetic, in LLVM's portable instructions, which it lowers to whatever the processor has.

Numba widens 16-bit arithmetic to 64 bits, and its vectoriser gives up on short rows. `Vector` defines each operation
once. A kernel uses them on the 256-bit vectors that `load` gives it, and `loops.py` builds whole loops from them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BITS = 256
INT16_LANES = VECTOR_BITS // 16
FLOAT32_LANES = VECTOR_BITS // 32

_INT16, _INT32 = ir.IntType(16), ir.IntType(32)


def _arithmetic(on_integers: str, on_floats: str = "") -> Callable[[Vector, Vector | int], Vector]:
    def operation(self: Vector, other: Vector | int) -> Vector:
        is_float = self.value.type.element == ir.FloatType()
        return self._emit(on_floats if is_float else on_integers, self._operand(other))

    return operation


class Vector:
    """A vector while it is compiled: each operation emits an instruction. Integers are signed, and wrap."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder, self.value = builder, value

    @classmethod
    def load(cls, builder: Any, array: Any, offset: Any, count: int) -> Vector:
        """From `offset` elements into a C-contiguous array. Bounds are not checked."""
        element = array.data.type.pointee
        address = builder.bitcast(builder.gep(array.data, [offset]), ir.VectorType(element, count).as_pointer())
        return cls(builder, builder.load(address, align=1))

    def store(self, array: Any, offset: Any) -> None:
        address = self.builder.bitcast(self.builder.gep(array.data, [offset]), self.value.type.as_pointer())
        self.builder.store(self.value, address, align=1)

    @classmethod
    def splat(cls, builder: Any, scalar: Any, count: int) -> Vector:
        """The same number in every lane."""
        first = builder.insert_element(ir.VectorType(scalar.type, count)(None), scalar, _INT32(0))
        return cls(builder, first).pick([0] * count)

    def constant(self, lanes: list[int]) -> Vector:
        """Of this vector's type."""
        return Vector(self.builder, self.value.type(lanes))

    def __len__(self) -> int:
        return self.value.type.count

    def _emit(self, instruction: str, *operands: Any) -> Vector:
        return Vector(self.builder, getattr(self.builder, instruction)(self.value, *operands))

    def _operand(self, other: Vector | int) -> Any:
        return other.value if isinstance(other, Vector) else self.value.type(other)

    def _convert(self, instruction: str, element: Any) -> Vector:
        return self._emit(instruction, ir.VectorType(element, len(self)))

    __add__, __sub__ = _arithmetic("add", "fadd"), _arithmetic("sub", "fsub")
    __mul__ = __rmul__ = _arithmetic("mul", "fmul")
    __and__, __or__, __xor__, __rshift__, __lshift__ = map(_arithmetic, ("and_", "or_", "xor", "ashr", "shl"))

    def __neg__(self) -> Vector:
        return self._emit("neg")

    def __abs__(self) -> Vector:
        return self.max(-self)

    def where(self, comparison: str, other: Vector) -> Vector:
        """-1 in the lanes where the comparison holds, and 0 elsewhere."""
        holds = self.builder.icmp_signed(comparison, self.value, other.value)
        return Vector(self.builder, self.builder.sext(holds, self.value.type))

    def _keep_if(self, comparison: str, other: Vector | int) -> Vector:
        pair = self.value, self._operand(other)
        return Vector(self.builder, self.builder.select(self.builder.icmp_signed(comparison, *pair), *pair))

    def max(self, other: Vector | int) -> Vector:
        return self._keep_if(">", other)

    def min(self, other: Vector | int) -> Vector:
        return self._keep_if("<", other)

    def within(self, bound: Vector | int) -> Vector:
        return self.max(-bound).min(bound)

    def widen(self) -> Vector:
        return self._convert("sext", _INT32)

    def widen_unsigned(self) -> Vector:
        return self._convert("zext", _INT32)

    def narrow(self) -> Vector:
        return self._convert("trunc", _INT16)

    def mul_high(self, other: Vector | int) -> Vector:
        """The top 16 bits of the product, which is one instruction."""
        return (self.widen() * (other.widen() if isinstance(other, Vector) else other) >> 16).narrow()

    def pair_products(self, other: Vector) -> Vector:
        """Multiply 16-bit lanes and add neighbouring products, into half as many 32-bit lanes."""
        products = self.widen() * other.widen()
        return products.pick(range(0, len(self), 2)) + products.pick(range(1, len(self), 2))

    def ratio(self, scale: int, other: Vector) -> Vector:
        """`scale` times this over the other, towards zero, in 32 bits. Exact while the product is under 2**23."""
        numerator, denominator = (v._convert("sitofp", ir.FloatType()) for v in (scale * self.widen(), other.widen()))
        return numerator._emit("fdiv", denominator.value)._convert("fptosi", _INT32)

    def pick(self, lanes: Iterable[int], after: Vector | None = None) -> Vector:
        """Those lanes, in that order. The lanes of `after` are numbered on from this vector's."""
        order = list(lanes)
        return self._emit("shuffle_vector", (after or self).value, ir.VectorType(_INT32, len(order))(order))


def paired(first: Vector, second: Vector) -> Vector:
    """Twice as many lanes, taken from each in turn."""
    return first.pick((part * len(first) + lane for lane in range(len(first)) for part in range(2)), second)


def interleave(first: Vector, second: Vector, third: Vector) -> Vector:
    """Three times as many lanes, with each pixel's three side by side."""
    count = len(first)
    front, back = first.pick(range(2 * count), second), third.pick(range(2 * count))
    return front.pick((part * count + lane for lane in range(count) for part in range(3)), back)


class _VectorType(types.Type):
    """What Numba calls a vector in a kernel."""

    def __init__(self, dtype: Any) -> None:
        self.dtype, self.count = dtype, VECTOR_BITS // dtype.bitwidth
        super().__init__(name=f"Vector({dtype})")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.count))


def _give_to_kernels(symbol: Callable[..., Any], operation: Callable[[Vector, Vector], Vector]) -> None:
    type_callable(symbol)(lambda context: lambda a, b: a if isinstance(a, _VectorType) and a == b else None)

    @lower_builtin(symbol, _VectorType, _VectorType)
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return operation(Vector(builder, args[0]), Vector(builder, args[1])).value


for _symbol in (operator.add, operator.sub, operator.mul, operator.and_, operator.or_, operator.xor, operator.rshift):
    _give_to_kernels(_symbol, _symbol)
_give_to_kernels(operator.gt, lambda a, b: a.where(">", b))
_give_to_kernels(operator.eq, lambda a, b: a.where("==", b))


def _load(typing: Any, array: Any, offset: Any) -> Any:
    kind = _VectorType(array.dtype)

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return Vector.load(builder, context.make_array(array)(context, builder, args[0]), args[1], kind.count).value

    return kind(array, types.intp), lower


def _store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> None:
        Vector(builder, args[2]).store(context.make_array(array)(context, builder, args[0]), args[1])

    return types.none(array, types.intp, _VectorType(array.dtype)), lower


def vector_function(dtype: Any) -> Callable[[Callable[..., Vector]], Any]:
    """Give kernels a function of `Vector`s, which runs at compile time. It gives 256 bits, in lanes of `dtype`."""

    def decorate(function: Callable[..., Vector]) -> Any:
        def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return function(*(Vector(builder, each) for each in cgutils.unpack_tuple(builder, args[0]))).value

        def typed(typing: Any, *args: Any) -> Any:
            return _VectorType(from_dtype(dtype))(types.StarArgTuple.from_types(args)), lower

        return intrinsic(typed)

    return decorate


def _splat_of(dtype: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return Vector.splat(builder, args[0], signature.return_type.count).value

    return intrinsic(lambda typing, value: (_VectorType(dtype)(dtype), lower))


def _pair_products(typing: Any, a: Any, b: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return Vector(builder, args[0]).pair_products(Vector(builder, args[1])).value

    return _VectorType(types.int32)(a, b), lower


def _reduction(operation: str) -> Any:
    """Of the integer lanes, to one number, which must itself fit a lane."""

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.vector.reduce.{operation}.v{args[0].type.count}{args[0].type.element}"
        kind = ir.FunctionType(args[0].type.element, [args[0].type])
        reduce = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.sext(builder.call(reduce, args), ir.IntType(64))

    return intrinsic(lambda typing, vector: (types.int64(vector), lower))


def _multiply32(typing: Any, a: Any, b: Any) -> Any:
    """The product of two numbers in 32 bits, which wraps. It is for scalar loops that LLVM vectorises itself."""
    return types.int32(types.int32, types.int32), lambda context, builder, signature, args: builder.mul(*args)


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
pair_products: Any = intrinsic(_pair_products)
total, smallest, largest = map(_reduction, ("add", "smin", "smax"))
magnitudes, maxima = vector_function(np.int16)(Vector.__abs__), vector_function(np.int16)(Vector.max)
multiply32: Any = intrinsic(_multiply32)
int16s, int32s, float32s = map(_splat_of, (types.int16, types.int32, types.float32))
