"""A user's function as the search's third stage."""

import numpy as np

from mtc.classic.encoder.search import CANDIDATE, REFUSED, TARGET, Scratch
from mtc.encoding.distortion import checked_distortion
from mtc.settings import Distortion
from mtc_jit.callbacks import Callback


def attach(function: Distortion, luma: np.ndarray, scratch: Scratch) -> Callback:
    """Have the search that uses this scratch ask the function about each candidate."""

    def unlikeness() -> float:
        top, left, side = scratch.question[1:].tolist()
        original = luma[top : top + side, left : left + side].astype(np.float64)
        target, candidate = (scratch.blocks[index, : side * side].reshape(side, side) for index in (TARGET, CANDIDATE))
        feet = original - target
        return checked_distortion(function, original, (feet + candidate).clip(0, 255))

    callback = Callback(unlikeness, REFUSED)
    scratch.question[0] = callback.address
    return callback
