"""JPEG's full-range YCbCr in integers, with chroma centred on zero."""

from mtc_jit import helper
from mtc_jit.integers import i32


@helper
def to_ycbcr(red: int, green: int, blue: int) -> tuple[int, int, int]:
    return (
        i32(19595 * red + 38470 * green + 7471 * blue + 32768) >> 16,
        i32(-11059 * red - 21709 * green + 32768 * blue + 32767) >> 16,
        i32(32768 * red - 27439 * green - 5329 * blue + 32767) >> 16,
    )


@helper
def to_rgb(luma: int, blue: int, red: int) -> tuple[int, int, int]:
    return (
        luma + (i32(1436 * red + 512) >> 10),
        luma + (i32(-352 * blue - 731 * red + 512) >> 10),
        luma + (i32(1815 * blue + 512) >> 10),
    )
