"""The terms, of which the layer adds a weighted sum to the base. Their order is set in `layer_header.py`."""

from collections.abc import Callable
from functools import reduce

from mtc.layered.decoder import planes as p
from mtc.layered.decoder.regions import LEVEL
from mtc_bitstream.layer_header import CHROMA_TERMS, LUMA_TERMS
from mtc_jit.loops import Cursor
from mtc_jit.vectors import Vector

MOST_FAINT_GRAIN = 3 * LEVEL // 2
DARK = 16 * LEVEL  # keeps the shading of black finite

Term = Callable[[Cursor], Vector]


def scaled(value: Vector, factor: Vector) -> Vector:
    """value * factor / FULL. The value must fit 14 bits, and the factor 10."""
    return (4 * value).mul_high(64 * factor)


def band(first: int, second: int, factor: Term | None = None) -> Term:
    return lambda s: scaled(s[first] - s[second], factor(s)) if factor else s[first] - s[second]


def present(s: Cursor) -> Vector:
    return s[p.PRESENT]


def edge(s: Cursor) -> Vector:
    return scaled((abs(s[p.UPRIGHT]) + abs(s[p.SLANTED])).min(p.FULL), s[p.PRESENT])


def shade(smooth_chroma: int) -> Term:
    """Light and shadow scale a colour, so chroma changes with luma in the ratio of the two."""
    return lambda s: scaled(s[smooth_chroma].ratio(p.FULL, s[p.Y3] + DARK).narrow().within(p.MOST_FACTOR), present(s))


def _grain(s: Cursor) -> Vector:
    return s[p.GRAIN]


def _busy(s: Cursor) -> Vector:
    return (2 * s[p.BUSY2]).min(p.MOST_FACTOR)


def _faint_grain(s: Cursor) -> Vector:
    return s[p.GRAIN].min(MOST_FAINT_GRAIN)


def _shock(s: Cursor, sharp: int, smooth: int, spacing: int) -> Vector:
    """The base sharpened hard, but kept within the range of the pixel and its four neighbours at some spacing."""
    around = [
        s.near(p.Y, down * spacing, right * spacing) for down, right in ((0, 0), (-1, 0), (1, 0), (0, -1), (0, 1))
    ]
    sharpened = (3 * s[sharp] - 2 * s[smooth]).max(reduce(Vector.min, around))
    return scaled(sharpened.min(reduce(Vector.max, around)) - s[sharp], present(s))


def _steer(s: Cursor, plane: int, spacing: int) -> Vector:
    """A plane's curvature along the base's edges, less that across them."""

    def pair(down: int, right: int) -> Vector:
        return s.near(plane, down * spacing, right * spacing) + s.near(plane, -down * spacing, -right * spacing)

    upright, slanted = 2 * (pair(1, 0) - pair(0, 1)), pair(1, -1) - pair(1, 1)
    return (64 * s[p.UPRIGHT]).mul_high(upright) + (64 * s[p.SLANTED]).mul_high(slanted)


_LUMA: dict[str, Term] = {
    # The base's own detail: all of it, that on edges, and that no stronger than the grain
    "fine": band(p.Y, p.Y1, present),
    "middle": band(p.Y1, p.Y2, present),
    "coarse": band(p.Y2, p.Y3, present),
    "fine edges": band(p.Y, p.Y1, edge),
    "middle edges": band(p.Y1, p.Y2, edge),
    "faint fine": lambda s: (4 * (s[p.Y] - s[p.Y1])).within(s[p.GRAIN]),
    "faint middle": lambda s: (3 * (s[p.Y1] - s[p.Y2])).within(s[p.GRAIN]),
    "faint coarse": lambda s: (2 * (s[p.Y2] - s[p.Y3])).within(s[p.GRAIN]),
    # Edges that are steeper with no overshoot, and smoother along their length
    "shock": lambda s: _shock(s, p.Y, p.Y2, 1),
    "wide shock": lambda s: _shock(s, p.Y1, p.Y3, 2),
    "steered": lambda s: scaled(_steer(s, p.Y, 1), present(s)),
    "widely steered": lambda s: scaled(_steer(s, p.Y1, 2), present(s)),
    "highlights": lambda s: scaled(abs(s[p.Y] - s[p.Y2]) - s[p.BUSY2], present(s)),  # light specks unlike dark ones
    # The base's detail where it is busy, so that strong detail can be raised less than weak
    "busy fine": lambda s: scaled(band(p.Y, p.Y1, _busy)(s), present(s)),
    "busy middle": lambda s: scaled(band(p.Y1, p.Y2, _busy)(s), present(s)),
    # The matched texture
    "fine texture": band(p.TEXTURE, p.TEXTURE1),
    "middle texture": band(p.TEXTURE1, p.TEXTURE2),
    "coarse texture": band(p.TEXTURE2, p.TEXTURE3),
    "texture on edges": band(p.TEXTURE1, p.TEXTURE3, edge),
    "busy texture": band(p.TEXTURE1, p.TEXTURE3, _busy),
    # Grain
    "fine grain": band(p.NOISE, p.NOISE1, _grain),
    "middle grain": band(p.NOISE1, p.NOISE2, _grain),
    "steered grain": lambda s: scaled(_steer(s, p.NOISE, 1), s[p.GRAIN]),
    "faint fine grain": band(p.NOISE, p.NOISE1, _faint_grain),
    "faint middle grain": band(p.NOISE1, p.NOISE2, _faint_grain),
    "busy grain": band(p.NOISE, p.NOISE1, lambda s: (s[p.BUSY2] >> 1).min(s[p.GRAIN])),
}


def _chroma_terms(chroma: int, smooth: int, noise: int, smooth_noise: int) -> dict[str, Term]:
    """Colour goes with luma in two ways: as one tint for the whole picture, and as light and shadow would have it."""
    terms: dict[str, Term] = {
        "colour": band(chroma, smooth, present),
        "tinted detail": band(p.Y, p.Y3, present),
        "shaded detail": band(p.Y, p.Y3, shade(smooth)),
        "tinted texture": lambda s: s[p.TEXTURE1],
        "shaded texture": lambda s: scaled(s[p.TEXTURE1], shade(smooth)(s)),
        "colour grain": band(noise, smooth_noise, _grain),
    }
    return {name: terms[name] for name in CHROMA_TERMS}


CHANNEL_TERMS = (
    {name: _LUMA[name] for name in LUMA_TERMS},
    _chroma_terms(p.CB, p.CB3, p.CB_NOISE1, p.CB_NOISE2),
    _chroma_terms(p.CR, p.CR3, p.CR_NOISE1, p.CR_NOISE2),
)
