"""An HEVC intra encoder whose modes and splits can be chosen by a texture metric, or by your own function."""

from .api import METRICS, Distortion, Encoded, encode
from .frame import Frame
from .qp_map import QpOffset
from .yuv import read_frame

__all__ = ["METRICS", "Distortion", "Encoded", "Frame", "QpOffset", "encode", "read_frame"]
