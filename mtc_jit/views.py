"""Other shapes for a buffer, in kernels. `reshape` checks its arguments, and needs Numba's allocator for its errors."""

from typing import Any

from numba.core import types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array


def _squares(typing: Any, buffer: Any, count: Any, side: Any) -> Any:
    """The start of a contiguous buffer as (count, side, side). It does not keep the buffer alive."""
    kind = types.Array(buffer.dtype, 3, "C")

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        flat, view = context.make_array(buffer)(context, builder, args[0]), context.make_array(kind)(context, builder)
        size = context.get_constant(types.intp, buffer.dtype.bitwidth // 8)
        row = builder.mul(size, args[2])
        strides = [builder.mul(row, args[2]), row, size]
        populate_array(view, flat.data, [args[1], args[2], args[2]], strides, size, meminfo=None)
        return view._getvalue()

    return kind(buffer, types.intp, types.intp), lower


squares: Any = intrinsic(_squares)
