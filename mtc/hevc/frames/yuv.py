"""Y4M and raw YUV files. Only the wanted frame is held in memory, so a file or a pipe may be of any length."""

from __future__ import annotations

import math
import os
import re
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from mtc.files import PathLike, naming
from mtc.hevc.frames.frame import MAX_ASPECT_TERM, Frame, Siting, chroma_shape
from mtc.hevc.limits import check_whole
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

Y4M, RAW = ".y4m", ".yuv"
Y4M_SIGNATURE = b"YUV4MPEG2"
FRAME_MARKER = b"FRAME"
LONGEST_LINE = 4096
MONO = "mono"
# FFmpeg's reading of each colour space. A file that names none is 420jpeg.
SITING_OF: dict[str, Siting] = {
    "420jpeg": "centre",
    "420mpeg2": "left",
    "420paldv": "top-left",
    "420": "centre",
    MONO: "centre",
}
CONVERT = "only 8-bit planar 4:2:0 is coded; FFmpeg converts to it with -pix_fmt yuv420p"
WIDTH_BY_HEIGHT = re.compile(r"(\d+)x(\d+)", re.IGNORECASE)
# A raw file says what it holds only in its name. A bare 444 may be a serial number, unless it follows the size.
OTHER_FORMAT_IN_NAME = re.compile(
    r"(yuvj?4(?:00|22|44)|1[026][-_]?bit|p1[026]le|nv12|nv21)|\dx\d.*[_.p](422|444)(?!\d)", re.IGNORECASE
)
MOST_HIGH_BYTE = 3  # of a 10-bit sample


def read_frame(
    path: PathLike, *, frame: int = 0, size: tuple[int, int] | None = None, max_pixels: int = MAX_PIXELS
) -> Frame:
    """One frame of a Y4M file or of raw planar 8-bit 4:2:0, counted from 0.

    A raw file needs `size`, its width and height, unless its name holds them, as in `foreman_352x288.yuv`.
    """
    check_whole("frame", frame, 0)
    check_whole("max_pixels", max_pixels, 1)
    if size is not None:
        if not (isinstance(size, tuple | list) and len(size) == 2):
            raise MTCError(f"size must be a width and a height, not {size!r}")
        for length in size:
            check_whole("each side of size", length, 1)
    with open(path, "rb") as file, naming(path):
        return Source(file, os.fspath(path), max_pixels).frame(frame, size)


class Source:
    """An open file that may be a pipe, so what has been read to tell its kind is kept in `start`."""

    def __init__(self, file: BinaryIO, name: str, max_pixels: int) -> None:
        self._file, self._name, self._max_pixels = file, os.path.basename(name), max_pixels
        self.start = file.read(len(Y4M_SIGNATURE))

    @property
    def is_yuv(self) -> bool:
        return self.start == Y4M_SIGNATURE or self._name.lower().endswith((Y4M, RAW))

    def frame(self, index: int, size: tuple[int, int] | None) -> Frame:
        if self.start == Y4M_SIGNATURE:
            return self._y4m_frame(index, size)
        if self._name.lower().endswith(Y4M):
            raise MTCError(f"a Y4M file starts with {Y4M_SIGNATURE.decode()}, and this one does not")
        return self._raw_frame(index, size or self._size_in_name())

    def _y4m_frame(self, index: int, size: tuple[int, int] | None) -> Frame:
        words = self._file.readline(LONGEST_LINE).decode("ascii", "replace").split()
        tags = {word[0]: word[1:] for word in words}
        if not (tags.get("W", "").isdecimal() and tags.get("H", "").isdecimal()):
            raise MTCError("the Y4M header states no width and height")
        width, height = int(tags["W"]), int(tags["H"])
        if size is not None and tuple(size) != (width, height):
            raise MTCError(f"the Y4M header says {width}x{height}, not {size[0]}x{size[1]}")
        extensions = dict(word.partition("=")[::2] for word in words if word[0] == "X")
        space = tags.get("C", extensions.get("XYSCSS", "420jpeg")).lower()
        if space not in SITING_OF:
            raise MTCError(f"its samples are {space}, and {CONVERT}")
        shapes = self._shapes(width, height)
        if space == MONO:
            shapes = shapes[:1]
        for count in range(index + 1):
            marker = self._file.readline(LONGEST_LINE)
            if not marker:
                raise _no_such_frame(index, count)
            if not marker.startswith(FRAME_MARKER):
                raise MTCError(f"the Y4M file is damaged where frame {count} should start")
            data = self._file.read(_length(shapes))
            if len(data) < _length(shapes):
                raise MTCError(f"the Y4M file is cut short in frame {count}")
        full_range = extensions.get("XCOLORRANGE", "FULL" if space == MONO else "") == "FULL"
        return Frame(_planes(data, shapes), full_range, SITING_OF[space], _aspect(tags.get("A", "")))

    def _raw_frame(self, index: int, size: tuple[int, int]) -> Frame:
        if other := OTHER_FORMAT_IN_NAME.search(self._name):
            raise MTCError(f"its name says {other[1] or other[2]} (rename it if that is wrong), and {CONVERT}")
        shapes = self._shapes(*size)
        length, unread = _length(shapes), self.start
        if self._file.seekable():
            total = self._file.seek(0, os.SEEK_END)
            if total % length:
                raise MTCError(f"{total:,} bytes is no whole number of {size[0]}x{size[1]} frames of 8-bit 4:2:0")
            if index >= total // length:
                raise _no_such_frame(index, total // length)
            self._file.seek(index * length)
            data = self._file.read(length)
        else:
            for count in range(index + 1):
                unread += self._file.read(max(length - len(unread), 0))
                data, unread = unread[:length], unread[length:]
                if len(data) < length:
                    raise _no_such_frame(index, count)
        samples = np.frombuffer(data, np.uint8)
        if samples[1::2].max() <= MOST_HIGH_BYTE < samples[::2].max():
            raise MTCError(f"every second byte is nearly 0, as in 10-bit samples, and {CONVERT}")
        return Frame(_planes(data, shapes))

    def _size_in_name(self) -> tuple[int, int]:
        sizes = set(WIDTH_BY_HEIGHT.findall(self._name))
        if len(sizes) != 1:
            raise MTCError("raw YUV does not state its size: give it, as in --size 352x288 or size=(352, 288)")
        width, height = sizes.pop()
        return int(width), int(height)

    def _shapes(self, width: int, height: int) -> list[tuple[int, int]]:
        from mtc.pictures.arrays import check_size

        check_size(width, height, self._max_pixels)
        return [(height, width), chroma_shape(height, width), chroma_shape(height, width)]


def _length(shapes: list[tuple[int, int]]) -> int:
    return sum(map(math.prod, shapes))


def _planes(data: bytes, shapes: list[tuple[int, int]]) -> tuple[np.ndarray, ...]:
    parts = np.split(np.frombuffer(data, np.uint8), np.cumsum([math.prod(shape) for shape in shapes[:-1]], dtype=int))
    return tuple(part.reshape(shape).copy() for part, shape in zip(parts, shapes, strict=True))


def _no_such_frame(index: int, count: int) -> MTCError:
    return MTCError(f"there is no frame {index}: " + (f"they run from 0 to {count - 1}" if count else "it holds none"))


def _aspect(tag: str) -> tuple[int, int] | None:
    """None for 0:0, which means unknown, and for what the stream cannot state."""
    terms = re.fullmatch(r"([1-9]\d*):([1-9]\d*)", tag)
    ratio = Fraction(int(terms[1]), int(terms[2])).as_integer_ratio() if terms else None
    return ratio if ratio and max(ratio) <= MAX_ASPECT_TERM else None


def frame_bytes(frame: Frame, extension: str) -> bytes:
    """A file of one frame of three planes. `extension` is `Y4M` or `RAW`."""
    samples = b"".join(plane.tobytes() for plane in frame.planes)
    if extension == RAW:
        return samples
    height, width = frame.planes[0].shape
    space = next(name for name, siting in SITING_OF.items() if siting == frame.siting)
    across, down = frame.aspect or (0, 0)
    levels = "FULL" if frame.full_range else "LIMITED"
    tags = f" W{width} H{height} F25:1 Ip A{across}:{down} C{space} XCOLORRANGE={levels}\n"
    return Y4M_SIGNATURE + tags.encode() + FRAME_MARKER + b"\n" + samples
