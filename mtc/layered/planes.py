"""The planes of a sheet, and the terms that the layer makes of them. FORMAT.md has the same tables."""

import numpy as np

from mtc.layered.sheets import chain

# Plane 0 is spare. A digit counts the blurs that a plane has had.
Y, CB, CR, Y1, Y2, Y3 = range(1, 7)
STEEP, UPRIGHT, SLANTED, TEXTURE_ACTIVITY, GRAIN_ACTIVITY = range(7, 12)
EDGE = STEEP  # takes its place, as UPRIGHT and SLANTED become shares of it
TEXTURE, GRAIN, PRESENT = range(12, 15)  # what the blocks lay down; the first two then take their envelopes
FAINT_GRAIN, SPECKS = GRAIN_ACTIVITY, TEXTURE_ACTIVITY  # take their places
TEXTURE1, TEXTURE2, TEXTURE3, SPECKS1, NOISE, CB_NOISE, CR_NOISE, NOISE1, NOISE2 = range(15, 24)
CRISP, CRISP1, CRISP2, SHOCK, SHOCK1, STEERED, STEERED1, STEERED_TEXTURE, STEERED_NOISE = range(24, 33)
CB3, CR3, CB_NOISE2, CR_NOISE2, CB_SHADE, CR_SHADE, BUSY, BUSY2, ZERO, ONE = range(33, 43)
PLANES = ONE + 1
FULL = 256  # ONE's value, and PRESENT's inside a textured area
MOST_FACTOR = 2 * FULL - 1

LUMA_BLURS = np.array(chain(Y, Y1, Y2, Y3))
SLOPE_BLURS = np.array(
    [step for plane in (STEEP, UPRIGHT, SLANTED) for step in chain(*[plane] * 4, spacings=(1, 2, 2))]
)
TEXTURE_BLURS = np.array(
    chain(TEXTURE, TEXTURE1, TEXTURE2, TEXTURE3, spacings=(1, 2, 2))
    + chain(SPECKS, SPECKS1)
    + chain(BUSY, BUSY2, BUSY2)
    + chain(NOISE, NOISE1, NOISE2)
)
CHROMA_BLURS = np.array(
    chain(CB, CB3, CB3, CB3)
    + chain(CR, CR3, CR3, CR3)
    + chain(CB_NOISE, CB_NOISE, CB_NOISE2)
    + chain(CR_NOISE, CR_NOISE, CR_NOISE2)
)
# Rows of the arguments of the filters that have these names: the result, then what it is made from
CRISPS = np.array([(CRISP, Y, Y1, 4), (CRISP1, Y1, Y2, 3), (CRISP2, Y2, Y3, 2)])
SHOCKS = np.array([(SHOCK, Y, Y2, 1), (SHOCK1, Y1, Y3, 2)])
STEERS = np.array([(STEERED, Y, 1), (STEERED1, Y1, 2), (STEERED_TEXTURE, TEXTURE1, 1), (STEERED_NOISE, NOISE, 1)])

# A term is (first plane - second plane) * third plane / FULL.
LUMA_TERMS = {
    # The base's own detail: all of it, that on edges, and that no stronger than the grain
    "fine": (Y, Y1, PRESENT),
    "middle": (Y1, Y2, PRESENT),
    "coarse": (Y2, Y3, PRESENT),
    "fine edges": (Y, Y1, EDGE),
    "middle edges": (Y1, Y2, EDGE),
    "faint fine": (CRISP, ZERO, ONE),
    "faint middle": (CRISP1, ZERO, ONE),
    "faint coarse": (CRISP2, ZERO, ONE),
    # Edges that are steeper with no overshoot, and smoother along their length
    "shock": (SHOCK, Y, PRESENT),
    "wide shock": (SHOCK1, Y1, PRESENT),
    "steered": (STEERED, ZERO, PRESENT),
    "widely steered": (STEERED1, ZERO, PRESENT),
    "highlights": (BUSY, BUSY2, PRESENT),  # makes its light specks unlike its dark ones
    # The matched texture
    "middle texture": (TEXTURE1, TEXTURE2, ONE),
    "coarse texture": (TEXTURE2, TEXTURE3, ONE),
    "texture on edges": (TEXTURE1, TEXTURE3, EDGE),
    "steered texture": (STEERED_TEXTURE, ZERO, ONE),
    "specks": (SPECKS, SPECKS1, ONE),  # the same for it
    # Grain
    "fine grain": (NOISE, NOISE1, GRAIN),
    "middle grain": (NOISE1, NOISE2, GRAIN),
    "steered grain": (STEERED_NOISE, ZERO, GRAIN),
    "faint fine grain": (NOISE, NOISE1, FAINT_GRAIN),
    "faint middle grain": (NOISE1, NOISE2, FAINT_GRAIN),
}


def _chroma_terms(
    chroma: int, smooth: int, shade: int, noise: int, smooth_noise: int
) -> dict[str, tuple[int, int, int]]:
    """Colour goes with luma in two ways: as one tint for the whole picture, and as light and shadow would have it."""
    return {
        "colour": (chroma, smooth, PRESENT),
        "tinted detail": (Y, Y3, PRESENT),
        "shaded detail": (Y, Y3, shade),
        "tinted texture": (TEXTURE1, ZERO, ONE),
        "shaded texture": (TEXTURE1, ZERO, shade),
        "colour grain": (noise, smooth_noise, GRAIN),
    }


CHANNEL_TERMS = (
    LUMA_TERMS,
    _chroma_terms(CB, CB3, CB_SHADE, CB_NOISE, CB_NOISE2),
    _chroma_terms(CR, CR3, CR_SHADE, CR_NOISE, CR_NOISE2),
)
