"""The planes of a region, and the blurs that make some from others."""

import numpy as np

from mtc.layered.decoder.regions import SPARES, chain

# A digit counts the blurs that a plane has had. BUSY is the magnitude of the base's detail.
Y, CB, CR, Y1, Y2, Y3 = range(SPARES, 8)
STEEP, UPRIGHT, SLANTED = range(8, 11)  # the last two become shares of the first
TEXTURE, GRAIN, PRESENT = range(11, 14)  # what the blocks lay down; the first two then take their envelopes
NOISE, CB_NOISE, CR_NOISE, TEXTURE1, TEXTURE2, TEXTURE3, NOISE1, NOISE2, BUSY2 = range(14, 23)
CB_NOISE1, CR_NOISE1, CB3, CR3 = range(23, 27)
PLANES = CR3 + 1
# These take the place of planes that are done with, which keeps more of a region in cache.
CB_NOISE2, CR_NOISE2 = CB_NOISE, CR_NOISE
FULL = 256  # PRESENT's value inside a textured area
MOST_FACTOR = 2 * FULL - 1

LUMA_BLURS = np.array(chain(Y, Y1, Y2, Y3))
SLOPE_BLURS = np.array(
    [step for plane in (STEEP, UPRIGHT, SLANTED) for step in chain(plane, None, None, plane, spacings=(1, 2, 2))]
)
GREY_BLURS = np.array(
    chain(BUSY2, None, BUSY2)
    + chain(TEXTURE, TEXTURE1, TEXTURE2, TEXTURE3, spacings=(1, 2, 2))
    + chain(NOISE, NOISE1, NOISE2)
)
COLOUR_BLURS = np.array(
    GREY_BLURS.tolist()
    + chain(CB_NOISE, CB_NOISE1, CB_NOISE2)
    + chain(CR_NOISE, CR_NOISE1, CR_NOISE2)
    + chain(CB, None, None, CB3)
    + chain(CR, None, None, CR3)
)
