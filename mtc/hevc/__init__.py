"""An HEVC intra encoder whose modes and splits can be chosen by a texture metric, or by your own function."""

from .api import METRICS, Distortion, Encoded, encode

__all__ = ["METRICS", "Distortion", "Encoded", "encode"]
