"""SmSIM, the similarity of smoothness under a Markov random field (thesis 2.2.2).

The thesis gives neither potential, so alpha and beta are both 1. The border is extended by its nearest pixel.
"""

import numpy as np

from mtc_metrics.measure import Pairwise
from mtc_metrics.pictures import bilevel

ERROR_POTENTIAL = 1.0
TRANSITION_POTENTIAL = 1.0

_LINES = ((0, 1), (1, 0), (1, 1), (1, -1))


def _likeness(energies: np.ndarray) -> np.ndarray:
    """For any two of a pixel's energies, the geometric over the arithmetic mean of its conditional probabilities."""
    probability = 1 / (1 + np.exp(2 * energies))  # flipping the pixel negates its energy
    return 2 * np.sqrt(np.outer(probability, probability)) / np.add.outer(probability, probability)


_BY_TRANSITIONS = _likeness(TRANSITION_POTENTIAL * np.array([-2, 0, 2]))
_BY_ERROR = _likeness(ERROR_POTENTIAL * np.array([-1, 1]))[0]


def _transitions(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The picture, and along each line how many of a pixel's two neighbours differ from it."""
    white = bilevel(pixels)
    height, width = white.shape
    padded = np.pad(white, 1, mode="edge")

    def differs(down: int, right: int) -> np.ndarray:
        return (padded[1 + down : 1 + down + height, 1 + right : 1 + right + width] != white).astype(np.uint8)

    return white, np.array([differs(down, right) + differs(-down, -right) for down, right in _LINES])


def _smsim(a: tuple[np.ndarray, np.ndarray], b: tuple[np.ndarray, np.ndarray]) -> float:
    accuracy = _BY_ERROR[(a[0] != b[0]).view(np.uint8)].mean()
    return float(accuracy * _BY_TRANSITIONS[a[1], b[1]].mean(axis=(1, 2)).prod())


MEASURES = {"smsim": Pairwise(_transitions, _smsim)}
