"""The planes of a sheet, and the blurs that make some from others."""

import numpy as np

from mtc.layered.sheets import chain

# Plane 0 is spare. A digit counts the blurs that a plane has had.
Y, CB, CR, Y1, Y2, Y3 = range(1, 7)
STEEP, UPRIGHT, SLANTED = range(7, 10)  # the last two become shares of the first
TEXTURE, GRAIN, PRESENT = range(10, 13)  # what the blocks lay down; the first two then take their envelopes
NOISE, CB_NOISE, CR_NOISE, NOISE1, NOISE2, CB_NOISE2, CR_NOISE2 = range(13, 20)
TEXTURE1, TEXTURE2, TEXTURE3, CB3, CR3 = range(20, 25)
SPECKS1, BUSY2 = STEEP, 25  # the blurred magnitudes of the texture, and of the base's detail
PLANES = BUSY2 + 1
FULL = 256  # PRESENT's value inside a textured area
MOST_FACTOR = 2 * FULL - 1

LUMA_BLURS = np.array(chain(Y, Y1, Y2, Y3))
SLOPE_BLURS = np.array(
    [step for plane in (STEEP, UPRIGHT, SLANTED) for step in chain(*[plane] * 4, spacings=(1, 2, 2))]
)
TEXTURE_BLURS = np.array(
    chain(SPECKS1, SPECKS1)
    + chain(BUSY2, BUSY2, BUSY2)
    + chain(TEXTURE, TEXTURE1, TEXTURE2, TEXTURE3, spacings=(1, 2, 2))
    + chain(NOISE, NOISE1, NOISE2)
)
CHROMA_BLURS = np.array(
    chain(CB_NOISE, CB_NOISE, CB_NOISE2)
    + chain(CR_NOISE, CR_NOISE, CR_NOISE2)
    + chain(CB, CB3, CB3, CB3)
    + chain(CR, CR3, CR3, CR3)
)
