"""The texture layer's header. Reading it needs no Numba."""

from typing import NamedTuple

from mtc_bitstream.fields import Fields, pack_numbers
from mtc_bitstream.geometry import CELL, count

KNOTS, MOST_KNOT = 8, 255
# The order of the weights in a file, under the names that FORMAT.md gives their terms
LUMA_TERMS = (
    *("fine", "middle", "coarse", "fine edges", "middle edges", "faint fine", "faint middle", "faint coarse"),
    *("shock", "wide shock", "steered", "widely steered", "highlights", "busy fine", "busy middle"),
    *("fine texture", "middle texture", "coarse texture", "texture on edges", "busy texture"),
    *("fine grain", "middle grain", "steered grain", "faint fine grain", "faint middle grain", "busy grain"),
)
CHROMA_TERMS = ("colour", "tinted detail", "shaded detail", "tinted texture", "shaded texture", "colour grain")
CB_NOISE, OWN_CR_NOISE = 1, 2  # one noise for both keeps colour grain to one axis of hues
MOST_WEIGHT = 1023
MOST_CELLS = 1 << 31


class LayerHeader(NamedTuple):
    matched_cells: int
    noise_cells: int  # those with texture or grain, but no pointer
    texture_envelope: tuple[int, ...]  # at each knot, in quarters of a level
    grain_envelope: tuple[int, ...]
    weights: tuple[int, ...]  # in 64ths: of the luma terms, then for a colour picture of Cb's and Cr's
    cr_noise: int = CB_NOISE  # which noise Cr's grain is made from; the file's version decides


class Layer(NamedTuple):
    header: LayerHeader
    payload: bytes

    def to_bytes(self) -> bytes:
        matched, noise, texture_envelope, grain_envelope, weights, _ = self.header
        folded = (2 * weight if weight >= 0 else -2 * weight - 1 for weight in weights)
        return pack_numbers(matched, noise, *texture_envelope, *grain_envelope, *folded) + self.payload

    def shares(self, height: int, width: int) -> tuple[float, float]:
        """Of the picture: that which is matched, and that which gets only noise."""
        cells = count(height, CELL) * count(width, CELL)
        return self.header.matched_cells / cells, self.header.noise_cells / cells


def read_layer(fields: Fields, grey: bool, version: int) -> Layer:
    matched, noise = (fields.number("count of cells", 0, MOST_CELLS) for _ in range(2))
    texture, grain = (tuple(fields.number("envelope", 0, MOST_KNOT) for _ in range(KNOTS)) for _ in range(2))
    terms = LUMA_TERMS if grey else LUMA_TERMS + 2 * CHROMA_TERMS
    folded = [fields.number("weight", 0, 2 * MOST_WEIGHT) for _ in terms]
    weights = tuple(-(value + 1) // 2 if value % 2 else value // 2 for value in folded)
    cr_noise = OWN_CR_NOISE if version == 1 else CB_NOISE
    return Layer(LayerHeader(matched, noise, texture, grain, weights, cr_noise), fields.take(fields.left))
