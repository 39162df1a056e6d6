"""Casts for kernels, which type checkers see as plain `int` and `bool`.

Numba compiles a helper once more for each literal or narrow integer that it is called with. A cast prevents that.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np

as_int = cast(Callable[[Any], int], np.int64)
as_bool = cast(Callable[[Any], bool], np.bool_)
