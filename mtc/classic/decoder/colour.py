"""JPEG's full-range YCbCr in integers, with chroma centred on zero."""

from mtc_bitstream.ycbcr import BLUE_BY_CB, FACTOR_BITS, GREEN_BY_CB, GREEN_BY_CR, RED_BY_CR
from mtc_jit import helper
from mtc_jit.integers import i32

WEIGHT_BITS = 16
Y_WEIGHTS, CB_WEIGHTS, CR_WEIGHTS = (19595, 38470, 7471), (-11059, -21709, 32768), (32768, -27439, -5329)
HALF_WEIGHT, HALF_FACTOR = 1 << (WEIGHT_BITS - 1), 1 << (FACTOR_BITS - 1)


@helper
def to_ycbcr(red: int, green: int, blue: int) -> tuple[int, int, int]:
    """Chroma's halves round down, so that it stays under 128."""
    return (
        i32(Y_WEIGHTS[0] * red + Y_WEIGHTS[1] * green + Y_WEIGHTS[2] * blue + HALF_WEIGHT) >> WEIGHT_BITS,
        i32(CB_WEIGHTS[0] * red + CB_WEIGHTS[1] * green + CB_WEIGHTS[2] * blue + HALF_WEIGHT - 1) >> WEIGHT_BITS,
        i32(CR_WEIGHTS[0] * red + CR_WEIGHTS[1] * green + CR_WEIGHTS[2] * blue + HALF_WEIGHT - 1) >> WEIGHT_BITS,
    )


@helper
def to_rgb(luma: int, blue: int, red: int) -> tuple[int, int, int]:
    return (
        luma + (i32(RED_BY_CR * red + HALF_FACTOR) >> FACTOR_BITS),
        luma + (i32(-GREEN_BY_CB * blue - GREEN_BY_CR * red + HALF_FACTOR) >> FACTOR_BITS),
        luma + (i32(BLUE_BY_CB * blue + HALF_FACTOR) >> FACTOR_BITS),
    )
