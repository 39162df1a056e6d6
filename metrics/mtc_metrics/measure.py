"""The forms in which a module implements a row of the table. It lists them by name in its `MEASURES`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Pairwise(NamedTuple):
    """Compares two pictures' features at a time. A local metric returns its map, whose mean is the score."""

    extract: Callable[[np.ndarray], Any]
    compare: Callable[[Any, Any], Any]
    symmetric: bool = True


class Vectorised(NamedTuple):
    """Features are vectors of one length. Compares N stacked vectors with M at once, and returns N x M scores."""

    extract: Callable[[np.ndarray], np.ndarray]
    compare: Callable[[np.ndarray, np.ndarray], np.ndarray]


class Streamed(NamedTuple):
    """Features are large, so `compare` and `map` also take checked pictures, which they read a strip at a time."""

    extract: Callable[[np.ndarray], Any]
    compare: Callable[[Any, Any], float]
    map: Callable[[Any, Any], np.ndarray]
    symmetric: bool = False
