"""Matched Texture Coding: small photographs that still look real."""

from mtc_bitstream.errors import MTCError

__version__ = "1.0.0"
__all__ = ["MTCError"]
