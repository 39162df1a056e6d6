"""The search's inner loops: a block against a square anywhere in a plane.

They are written in LLVM's portable vector instructions, because its vectoriser does poorly on rows this short.
All arrays are C-contiguous int16. `block` and `mask` are flat, and `side` is a multiple of 16. Sums wrap at 32 bits.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

LANES = 16
NARROW, WIDE = ir.VectorType(ir.IntType(16), LANES), ir.VectorType(ir.IntType(32), LANES)
_SUMS = ir.VectorType(ir.IntType(32), LANES // 2)


def vector_at(builder: Any, array: Any, at: Any, kind: Any = NARROW) -> Any:
    return builder.bitcast(builder.gep(array.data, [at]), kind.as_pointer())


def _sum_of_products(factors: Callable[..., tuple[Any, Any]]) -> Callable[..., Any]:
    """Code for arguments (blocks..., plane, top, left, side). `factors` takes a vector from each array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *blocks, plane = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args[:-3], arguments, strict=False)
        )
        top, left, side = arguments[-3:]
        stride, lanes = builder.extract_value(plane.shape, 1), side.type(LANES)
        corner = builder.add(builder.mul(top, stride), left)
        sums = cgutils.alloca_once_value(builder, _SUMS(None))

        def load(array: Any, at: Any) -> Any:
            return builder.load(vector_at(builder, array, at), align=2)

        with cgutils.for_range(builder, builder.sdiv(side, lanes)) as chunk, cgutils.for_range(builder, side) as row:
            x = builder.mul(chunk.index, lanes)
            vectors = [load(block, builder.add(builder.mul(row.index, side), x)) for block in blocks]
            vectors.append(load(plane, builder.add(builder.add(builder.mul(row.index, stride), x), corner)))
            products = builder.mul(*(builder.sext(factor, WIDE) for factor in factors(builder, *vectors)))
            halves = (builder.shuffle_vector(products, products, _SUMS(list(range(odd, LANES, 2)))) for odd in (0, 1))
            builder.store(builder.add(builder.load(sums), builder.add(*halves)), sums)
        total = builder.extract_element(builder.load(sums), ir.IntType(32)(0))
        for lane in range(1, LANES // 2):
            total = builder.add(total, builder.extract_element(builder.load(sums), ir.IntType(32)(lane)))
        return builder.sext(total, ir.IntType(64))

    return generate


def _masked_difference(builder: Any, block: Any, mask: Any, square: Any) -> tuple[Any, Any]:
    difference = builder.and_(builder.sub(block, square), mask)
    return difference, difference


def _correlate(context: Any, block: Any, plane: Any, top: Any, left: Any, side: Any) -> Any:
    """The sum of the products of the block and the square."""
    signature = types.int64(block, plane, types.intp, types.intp, types.intp)
    return signature, _sum_of_products(lambda builder, block, square: (block, square))


def _masked_error(context: Any, block: Any, mask: Any, plane: Any, top: Any, left: Any, side: Any) -> Any:
    """The sum of the squared differences of the block and the square, where the mask is -1."""
    return types.int64(block, mask, plane, types.intp, types.intp, types.intp), _sum_of_products(_masked_difference)


correlate: Callable[..., int] = intrinsic(_correlate)
masked_error: Callable[..., int] = intrinsic(_masked_error)
