"""The synthesiser's inputs that come from the blocks' fields."""

import numpy as np

from mtc.layered.decoder.network import ONE
from mtc_bitstream.layer_header import FULL_SHARE, STRENGTH

GAINS = np.array([0, 3, 4, 6, 8, 11, 16, 23, 32, 45, 64, 91, 128, 181, 256], np.int16)  # of noise, by strength
# The network sees each field, and then the base's quantiser level, as its distance from a centre times a step.
CENTRES, STEPS = np.array([[7, 1, 0, 0, 0, 20], [96, 192, 192, 192, 192, 20]], np.int16)[..., None, None]


def side_inputs(blocks: np.ndarray, level: int, share: int) -> np.ndarray:
    """(rows, columns, 10) of blocks: the inputs "presence", "strength" and "side"."""
    strengths = blocks[STRENGTH]
    presence = (strengths > 0) * (ONE * share // FULL_SHARE)
    side = (np.concatenate([blocks, np.full_like(blocks[:1], level)]) - CENTRES) * STEPS
    return np.stack([presence, presence, np.full_like(strengths, ONE), GAINS[strengths], *side], 2).astype(np.int16)
