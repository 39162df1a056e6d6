"""The planes of a sheet, and the terms that the layer makes of them. FORMAT.md has the same two tables."""

import numpy as np

from mtc.layered.sheets import chain

# Plane 0 is spare. A digit counts the blurs that a plane has had.
Y, CB, CR, Y1, Y2, Y3, CB3, CR3 = range(1, 9)
STEEP, UPRIGHT, SLANTED = range(9, 12)
TEXTURE, GRAIN, PRESENT = range(12, 15)  # what the blocks lay down; the first two then take their envelopes
NOISE, CB_NOISE, CR_NOISE, NOISE1, NOISE2, CB_NOISE2, CR_NOISE2 = range(15, 22)
ZERO, ONE = 22, 23
# Later planes take the room of those that are done with.
SHOCK, CRISP, SPECKS, SPECKS1, TEXTURE1, CB_SHADE, CR_SHADE = STEEP, UPRIGHT, SLANTED, 24, 25, 26, 27
PLANES = 28
FULL = 256  # ONE's value, and PRESENT's inside a textured area

ACTIVITY_SPACINGS = (1, 2, 2)
LUMA_BLURS = np.array(chain(Y, Y1, Y2, Y3))
ACTIVITY_BLURS = np.array(
    [step for plane in (STEEP, UPRIGHT, SLANTED) for step in chain(*[plane] * 4, spacings=ACTIVITY_SPACINGS)]
)
TEXTURE_BLURS = np.array(chain(TEXTURE, TEXTURE1) + chain(SPECKS, SPECKS1) + chain(NOISE, NOISE1, NOISE2))
CHROMA_BLURS = np.array(
    chain(CB, CB3, CB3, CB3)
    + chain(CR, CR3, CR3, CR3)
    + chain(CB_NOISE, CB_NOISE, CB_NOISE2)
    + chain(CR_NOISE, CR_NOISE, CR_NOISE2)
)

# A term is (first plane - second plane) * third plane / FULL.
LUMA_TERMS = [
    (Y, Y1, PRESENT),  # the base's own contrast, from fine to coarse
    (Y1, Y2, PRESENT),
    (Y2, Y3, PRESENT),
    (SHOCK, Y, PRESENT),  # steeper edges, with no overshoot
    (CRISP, ZERO, ONE),  # faint fine detail, raised as far as the grain
    (TEXTURE, TEXTURE1, ONE),  # the matched texture, fine and coarse
    (TEXTURE1, ZERO, ONE),
    (SPECKS, SPECKS1, ONE),  # makes its dark specks unlike its light ones
    (NOISE, NOISE1, GRAIN),  # grain, fine and coarse
    (NOISE1, NOISE2, GRAIN),
]


def _chroma_terms(chroma: int, smooth: int, shade: int, noise: int, smooth_noise: int) -> list[tuple[int, int, int]]:
    return [
        (chroma, smooth, PRESENT),  # the base's own colour contrast
        (Y, Y3, PRESENT),  # colour that goes with the base's luma detail: a tint, and as shading would have it
        (Y, Y3, shade),
        (TEXTURE, ZERO, ONE),  # the same for the matched texture
        (TEXTURE, ZERO, shade),
        (noise, smooth_noise, GRAIN),
    ]


CHANNEL_TERMS = (
    LUMA_TERMS,
    _chroma_terms(CB, CB3, CB_SHADE, CB_NOISE, CB_NOISE2),
    _chroma_terms(CR, CR3, CR_SHADE, CR_NOISE, CR_NOISE2),
)
