"""A quality target: the SSIMULACRA 2 of what a viewer shows, and the window in which it must lie."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
from PIL import Image

from mtc.encoding.solver import Window
from mtc.pictures.colour import to_srgb
from mtc.pictures.picture import Picture
from mtc.pictures.write import flatten
from mtc_jit.threads import ThreadPool
from mtc_metrics.ssimulacra2.definition import BEST
from mtc_metrics.ssimulacra2.strips import ssimulacra2

MARGIN = 0.01  # of the score, so that libjxl's program never reads one under the target
MOST_EXCESS = 1.5
MOST_HEADROOM = 0.022  # of the aim, in `log_error`. A point above a high target costs many bytes
BACKGROUNDS = ("black", "white")


def log_error(score: float) -> float:
    """The measure of a score: it falls about evenly with the logarithm of a file's size."""
    return math.log(BEST + 1 - score)


def target_window(target: float) -> Window:
    least, most = (log_error(min(score, BEST)) for score in (target + MOST_EXCESS - MARGIN, target + MARGIN))
    return Window(least, most, max((least + most) / 2, most - MOST_HEADROOM))


class Scorer:
    """Scores pictures against one original: in sRGB, at the size that is shown, and the worst over the backgrounds."""

    def __init__(self, original: Picture, density: float, pool: ThreadPool) -> None:
        self._original, self._pool = original, pool
        self._size = max(round(original.width / density), 1), max(round(original.height / density), 1)
        self._transparent = original.alpha is not None and original.alpha.min() < 255
        # At full size they are made anew for each score, so as to take no memory while the encoder runs.
        self._shrunk = list(self._views(original)) if density > 1 else None

    def __call__(self, decoded: Picture) -> float:
        pairs = zip(self._shrunk or self._views(self._original), self._views(decoded), strict=True)
        return min(ssimulacra2(first, second, self._pool) for first, second in pairs)

    def _views(self, picture: Picture) -> Iterator[np.ndarray]:
        # sRGB clips a wider gamut's colours and their errors with them, so the stored values are scored too.
        renderings = [to_srgb(picture), picture] if self._original.icc else [picture]
        for shown, background in product(renderings, BACKGROUNDS if self._transparent else BACKGROUNDS[:1]):
            view = flatten(shown, background).colour
            if self._size != (picture.width, picture.height):
                view = np.asarray(Image.fromarray(view).resize(self._size, Image.Resampling.LANCZOS))
            yield view
