"""JPEG's full-range YCbCr in integers."""

from mtc.classic.decoder.feet import GREY
from mtc_bitstream.ycbcr import BLUE_BY_CB, FACTOR_BITS, GREEN_BY_CB, GREEN_BY_CR, RED_BY_CR
from mtc_jit import helper
from mtc_jit.integers import i32
from mtc_jit.loops import Cursor, vector_loop

WEIGHT_BITS = 16
Y_WEIGHTS, CB_WEIGHTS, CR_WEIGHTS = (19595, 38470, 7471), (-11059, -21709, 32768), (32768, -27439, -5329)
HALF_WEIGHT, HALF_FACTOR = 1 << (WEIGHT_BITS - 1), 1 << (FACTOR_BITS - 1)


@helper
def to_ycbcr(red: int, green: int, blue: int) -> tuple[int, int, int]:
    """Chroma is centred on zero. Its halves round down, so that it stays under 128."""
    return (
        i32(Y_WEIGHTS[0] * red + Y_WEIGHTS[1] * green + Y_WEIGHTS[2] * blue + HALF_WEIGHT) >> WEIGHT_BITS,
        i32(CB_WEIGHTS[0] * red + CB_WEIGHTS[1] * green + CB_WEIGHTS[2] * blue + HALF_WEIGHT - 1) >> WEIGHT_BITS,
        i32(CR_WEIGHTS[0] * red + CR_WEIGHTS[1] * green + CR_WEIGHTS[2] * blue + HALF_WEIGHT - 1) >> WEIGHT_BITS,
    )


@vector_loop
def to_rgb(s: Cursor) -> None:
    """Three planes of Y, Cb and Cr, each from 0 to 255, to R, G and B."""
    luma, blue, red = s[0], (s[1] - GREY).widen(), (s[2] - GREY).widen()
    tints = RED_BY_CR * red, -GREEN_BY_CB * blue - GREEN_BY_CR * red, BLUE_BY_CB * blue
    for plane, tint in enumerate(tints):
        s[plane] = (luma + ((tint + HALF_FACTOR) >> FACTOR_BITS).narrow()).max(0).min(255)
