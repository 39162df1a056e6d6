"""What our HEVC encoder is held against: FFmpeg's decoder, and x265."""

import time
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np

from mtc.hevc.limits import MID_SAMPLE

# The intra picture at exactly the QP asked for, and no text about the encoder in the stream. The loop
# filters and every tool of the preset stay on.
X265_PARAMETERS = "ipratio=1:keyint=1:info=0:frame-threads=1:log-level=none"


class X265Result(NamedTuple):
    data: bytes
    seconds: float  # of wall time, without starting the encoder


def decode_frame(data: bytes) -> av.VideoFrame:
    """The one picture of an Annex B stream. FFmpeg is told to raise at any flaw, where it would hide some."""
    decoder = av.CodecContext.create("hevc", "r")
    decoder.options = {"err_detect": "explode+bitstream+buffer", "strict": "strict"}
    (frame,) = decoder.decode(av.Packet(data)) + decoder.decode(None)
    return frame


def decode_planes(data: bytes) -> list[np.ndarray]:
    """Y, Cb and Cr."""
    planes = decode_frame(data).planes
    return [np.frombuffer(bytes(plane), np.uint8).reshape(plane.height, -1)[:, : plane.width] for plane in planes]


def x265(grey: np.ndarray, qp: int, threads: int = 1) -> X265Result:
    """Code grey pixels as 4:2:0 with x265 at `veryslow`, tuned for PSNR. Several threads bring its wavefronts."""
    height, width = grey.shape
    encoder = av.CodecContext.create("libx265", "w")
    assert isinstance(encoder, av.VideoCodecContext)
    encoder.width, encoder.height, encoder.pix_fmt, encoder.time_base = width, height, "yuv420p", Fraction(1)
    pools = f"pools={threads}:wpp=1" if threads > 1 else "pools=none:wpp=0"
    encoder.options = {"preset": "veryslow", "tune": "psnr", "x265-params": f"qp={qp}:{pools}:{X265_PARAMETERS}"}
    chroma = np.full((height // 2, width), MID_SAMPLE, np.uint8)
    frame = av.VideoFrame.from_ndarray(np.vstack([grey, chroma]), "yuv420p")
    encoder.open()
    start = time.perf_counter()
    packets = encoder.encode(frame) + encoder.encode(None)
    return X265Result(b"".join(map(bytes, packets)), time.perf_counter() - start)
