"""256-bit vectors for Numba kernels.

Numba widens 16-bit arithmetic to 64 bits, and its vectoriser gives up on short rows. These few operations are
LLVM's own vector instructions, which it lowers to whatever the processor has. The operators `+ - * & | ^ >> > ==`
work lane by lane. Integers wrap, a shift brings in zeros, and a comparison gives -1 where it holds and 0 elsewhere.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

VECTOR_BITS = 256
INT16_LANES = VECTOR_BITS // 16
FLOAT32_LANES = VECTOR_BITS // 32

_INDEX = ir.IntType(32)


class Lanes(types.Type):
    """The Numba type of one vector."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = VECTOR_BITS // dtype.bitwidth
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.count))


def _define(operation: Callable[..., Any], on_integers: str, on_floats: str = "") -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda a, b: a if isinstance(a, Lanes) and a == b else None

    @lower_builtin(operation, Lanes, Lanes)
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if on_integers in (">", "=="):
            return builder.sext(builder.icmp_signed(on_integers, *args), args[0].type)
        return getattr(builder, on_floats if signature.return_type.dtype in types.real_domain else on_integers)(*args)


_define(operator.add, "add", "fadd")
_define(operator.sub, "sub", "fsub")
_define(operator.mul, "mul", "fmul")
_define(operator.and_, "and_")
_define(operator.or_, "or_")
_define(operator.xor, "xor")
_define(operator.rshift, "lshr")
_define(operator.gt, ">")
_define(operator.eq, "==")


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), context.get_value_type(Lanes(array_type.dtype)).as_pointer())


def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(lanes)), list(lanes)))


def _load(typing: Any, array: Any, offset: Any) -> Any:
    """The vector that starts `offset` elements into a C-contiguous array. Bounds are not checked."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=1)

    return Lanes(array.dtype)(array, types.intp), lowering


def _store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """The reverse of `load`."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=1)

    return types.none(array, types.intp, Lanes(array.dtype)), lowering


def _splat_of(dtype: Any) -> Any:
    def splat(typing: Any, value: Any) -> Any:
        def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            empty = ir.Constant(context.get_value_type(Lanes(dtype)), None)
            return _pick(builder, builder.insert_element(empty, args[0], _INDEX(0)), [0] * Lanes(dtype).count)

        return Lanes(dtype)(dtype), lowering

    return intrinsic(splat)


def _pair_products(typing: Any, a: Any, b: Any) -> Any:
    """Multiply 16-bit lanes and add neighbouring products, into half as many 32-bit lanes."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        products = builder.mul(*(builder.sext(arg, ir.VectorType(_INDEX, INT16_LANES)) for arg in args))
        return builder.add(*(_pick(builder, products, range(first, INT16_LANES, 2)) for first in (0, 1)))

    return Lanes(types.int32)(a, b), lowering


def _total(typing: Any, vector: Any) -> Any:
    """The sum of the integer lanes, which must itself fit a lane."""

    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        name = f"llvm.vector.reduce.add.v{vector.count}i{vector.dtype.bitwidth}"
        reduce = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(args[0].type.element, [args[0].type]), name
        )
        return builder.sext(builder.call(reduce, args), ir.IntType(64))

    return types.int64(vector), lowering


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
pair_products: Any = intrinsic(_pair_products)
total: Any = intrinsic(_total)
int16s: Any = _splat_of(types.int16)
int32s: Any = _splat_of(types.int32)
float32s: Any = _splat_of(types.float32)
