"""An HEVC intra encoder whose modes and splits can be chosen by a texture metric, or by your own function."""

from mtc.hevc.api import Encoded, encode
from mtc.hevc.frames.frame import Frame
from mtc.hevc.frames.yuv import read_frame
from mtc.hevc.hooks.distortion import METRICS, Distortion
from mtc.hevc.hooks.qp_offsets import QpOffset

__all__ = ["METRICS", "Distortion", "Encoded", "Frame", "QpOffset", "encode", "read_frame"]
