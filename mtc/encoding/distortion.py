"""The contract of a user's distortion, in the classic search and in the hooks of the HEVC encoder."""

import math
from numbers import Real

import numpy as np

from mtc.settings import Distortion
from mtc_bitstream.errors import MTCError


def checked_distortion(function: Distortion, original: np.ndarray, candidate: np.ndarray) -> float:
    """The blocks must be copies in floating point, where subtraction does not wrap and writing does no harm."""
    value = function(original, candidate)
    if not (isinstance(value, float | Real) and 0 <= float(value) < math.inf):
        name = getattr(function, "__name__", type(function).__name__)
        found = repr(float(value)) if isinstance(value, Real) else type(value).__name__
        side = len(original)
        raise MTCError(f"{name} must return a finite number of 0 or more, but gave {found} at {side}x{side}")
    return float(value)
