"""An AVIF's alpha, which is coded apart from its colour, and only once for each quantiser."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from mtc.base import av1
from mtc.base.decoder import decode_base
from mtc.base.recipe import LOSSLESS, Recipe
from mtc.pictures.picture import Picture
from mtc_bitstream.avif import ALPHA_TYPES, Avif, Item, Property
from mtc_jit.threads import ThreadPool

QUANTISER_SHARE = 0.8  # of the colour's
RETREAT = 0.7  # the factor on a quantiser that has disturbed an area
EDGE_SHIFTS = (1, 2, 4, 1)  # their sum is how far from an edge, in pixels, an area starts


class Exactness(Enum):
    WHOLE = auto()
    AREAS = auto()  # the fully clear and the fully opaque ones
    NONE = auto()


class Alpha:
    def __init__(self, plane: np.ndarray, exact: bool, speed: int, pool: ThreadPool) -> None:
        self._plane, self._speed, self._pool = plane, speed, pool
        self._coded: dict[int, Avif] = {}
        self._keeps: dict[int, bool] = {LOSSLESS: True}
        is_mask = not ((plane > 0) & (plane < 255)).any()
        # The first is what the picture should get, and the others are for a budget that is too small for it.
        self.exactnesses = [Exactness.AREAS, Exactness.NONE]
        if exact:
            self.exactnesses = [Exactness.WHOLE]
        elif is_mask:
            self.exactnesses.insert(0, Exactness.WHOLE)

    def quantiser_for(self, colour_quantiser: int, exactness: Exactness) -> int:
        if exactness is Exactness.NONE:
            return colour_quantiser
        quantiser = LOSSLESS if exactness is Exactness.WHOLE else int(QUANTISER_SHARE * colour_quantiser)
        while not self._keeps_areas(quantiser):
            quantiser = int(RETREAT * quantiser)
        return quantiser

    def added_to(self, avif: Avif, quantiser: int) -> Avif:
        grey = self._at(quantiser).picture
        described = [each for each in grey.properties if each.kind != b"colr"]
        properties = (*described, Property(b"auxC", bytes(4) + ALPHA_TYPES[0]))
        item = Item(grey.kind, grey.data, properties, {b"auxl": (avif.primary,)})
        return replace(avif, items=avif.items | {max(avif.items) + 1: item})

    def _at(self, quantiser: int) -> Avif:
        if quantiser not in self._coded:
            recipe = Recipe(quantiser, "400", "alpha", self._speed)
            self._coded[quantiser] = av1.encode(Picture(self._plane), recipe, self._pool)
        return self._coded[quantiser]

    def _keeps_areas(self, quantiser: int) -> bool:
        if quantiser not in self._keeps:
            changed = decode_base(self._at(quantiser), True, self._pool).colour != self._plane
            self._keeps[quantiser] = not any((changed & _eroded(self._plane == level)).any() for level in (0, 255))
        return self._keeps[quantiser]


def _eroded(mask: np.ndarray) -> np.ndarray:
    for lines in (mask, mask.T):
        for shift in EDGE_SHIFTS:
            both = lines[shift:] & lines[:-shift]
            lines[shift:] &= both
            lines[:-shift] &= both
    return mask
