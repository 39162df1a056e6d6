"""Keeping integers in range."""

from mtc_bitstream.jit import bare, i16


@bare
def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


@bare
def to_byte(value: int) -> int:
    """For a value that fits 16 bits."""
    return min(max(i16(value), i16(0)), i16(255))
