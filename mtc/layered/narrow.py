"""Products in narrow integers. Numba's own have 64 bits, and LLVM often leaves them so, with a quarter of the lanes.

Use `high` only in sums that end in 16 bits: where it is widened, LLVM's vectoriser (in llvmlite 0.50) drops its sign.
That is why `add_term` is written in vector instructions.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from mtc.stages.compare import LANES, NARROW, WIDE, vector_at


def _top_half(builder: Any, wide: Any, first: Any, second: Any) -> Any:
    product = builder.mul(builder.sext(first, wide), builder.sext(second, wide))
    return builder.trunc(builder.ashr(product, wide(16)), first.type)


def _high(context: Any, first: Any, second: Any) -> Any:
    """The top half of the product of two 16-bit values, which is one vector instruction."""
    signature = types.int16(types.int16, types.int16)
    return signature, lambda context, builder, signature, factors: _top_half(builder, ir.IntType(32), *factors)


def _add_term(context: Any, total: Any, weight: Any, first: Any, second: Any, factor: Any, length: Any) -> Any:
    """To int32 `total`, add weight * ((first - second) * factor >> 8), for `length` rounded up to whole vectors.

    The three are contiguous int16. The difference must fit 14 bits, and the factor 10.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [context.make_array(signature.args[at])(context, builder, arguments[at]) for at in (0, 2, 3, 4)]
        weights = builder.insert_element(WIDE(None), arguments[1], ir.IntType(32)(0))
        weights, end = builder.shuffle_vector(weights, weights, WIDE(0)), arguments[5]
        with cgutils.for_range_slice(builder, end.type(0), end, end.type(LANES)) as (at, _):
            total = vector_at(builder, arrays[0], at, WIDE)
            first, second, factor = (builder.load(vector_at(builder, array, at), align=2) for array in arrays[1:])
            value = builder.shl(builder.sub(first, second), NARROW(2))
            term = builder.sext(_top_half(builder, WIDE, value, builder.shl(factor, NARROW(6))), WIDE)
            builder.store(builder.add(builder.load(total, align=4), builder.mul(term, weights)), total, align=4)

    return types.void(total, types.int32, first, second, factor, types.intp), generate


def _times(context: Any, first: Any, second: Any) -> Any:
    """The product of two 32-bit values, which wraps."""
    return types.int32(types.int32, types.int32), lambda context, builder, signature, factors: builder.mul(*factors)


high: Callable[..., int] = intrinsic(_high)
times: Callable[..., int] = intrinsic(_times)
add_term: Callable[..., None] = intrinsic(_add_term)
