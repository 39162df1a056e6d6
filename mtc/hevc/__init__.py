"""An HEVC intra encoder whose modes and splits can be chosen by a texture metric, or by your own function."""

from mtc.hevc.api import METRICS, Distortion, Encoded, encode
from mtc.hevc.frame import Frame
from mtc.hevc.qp_map import QpOffset
from mtc.hevc.yuv import read_frame

__all__ = ["METRICS", "Distortion", "Encoded", "Frame", "QpOffset", "encode", "read_frame"]
