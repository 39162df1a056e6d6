"""JPEG's full-range YCbCr in integers, with chroma centred on zero."""

from mtc_bitstream.jit import bare


@bare
def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@bare
def to_ycbcr(red: int, green: int, blue: int) -> tuple[int, int, int]:
    return (
        (19595 * red + 38470 * green + 7471 * blue + 32768) >> 16,
        (-11059 * red - 21709 * green + 32768 * blue + 32767) >> 16,
        (32768 * red - 27439 * green - 5329 * blue + 32767) >> 16,
    )


@bare
def to_rgb(luma: int, blue: int, red: int) -> tuple[int, int, int]:
    """Linear and unclamped, so that it serves for differences too."""
    return (
        luma + ((1436 * red + 512) >> 10),
        luma + ((-352 * blue - 731 * red + 512) >> 10),
        luma + ((1815 * blue + 512) >> 10),
    )
