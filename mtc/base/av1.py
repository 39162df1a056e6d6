"""A picture to an AVIF with no grain, by libaom through Pillow. Nothing here needs Numba."""

import ctypes
import io
from contextlib import suppress
from typing import NamedTuple

from PIL import Image

from mtc.pictures.picture import Picture
from mtc.pictures.pillow import READ_FAULTS
from mtc.settings import Settings
from mtc_bitstream.avif import MOST_PIXELS, MOST_SIDE, read_avif
from mtc_bitstream.errors import MTCError
from mtc_jit.threads import ThreadPool

# A quality for each of AV1's 64 quantisers, coarsest first. Every other quality gives the same bytes as one of these.
LEVELS = (
    *(0, 3, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 35, 37, 39, 40, 42, 44, 45, 47, 49, 50, 52),
    *(54, 55, 56, 58, 59, 60, 62, 63, 64, 66, 67, 68, 70, 71, 72, 74, 75, 76, 78, 79, 80, 82, 83, 84, 86, 87, 88),
    *(90, 91, 92, 94, 95, 96, 98, 99, 100),
)
SPEEDS = {1: 9, 2: 8, 3: 6, 4: 5, 5: 4}  # libaom's, by effort
# Pixels. Tiles cost bytes, and let a decoder use its threads, which counts for more where a layer is to follow.
TILED_FROM = {"layered": 1 << 19, "plain": 1 << 22}
PLAIN_TUNING = {
    "qm-min": "6",  # flatter quantiser matrices: the prefilter weighs the frequencies, tile by tile
    "qm-max": "11",
    "sharpness": "3",
    "enable-cdef": "1",  # at full strength, because the prefilter's sharpening rings
}
TRIMMED_FROM = 1 << 23  # pixels
ENCODED_A_SECOND = 4e6  # pixels, roughly: for the progress bar
EXACT_ALPHA, CLOSE_ALPHA = {"alpha:lossless": "1"}, {"alpha:end-usage": "q", "alpha:cq-level": "8"}


class Base(NamedTuple):
    data: bytes
    level: int


def level_of(quality: float) -> int:
    return max(level for level, least in enumerate(LEVELS) if least <= quality)


def check_encodable(picture: Picture) -> None:
    if max(picture.width, picture.height) > MOST_SIDE or picture.width * picture.height > MOST_PIXELS:
        raise MTCError(f"{picture.width}x{picture.height} is more than AVIF readers open; the classic profile takes it")


def _trim_heap() -> None:
    """glibc keeps up to 64 MB of freed memory for each thread, which libaom's large buffers would come on top of."""
    with suppress(OSError, AttributeError):  # another C library
        ctypes.CDLL("libc.so.6").malloc_trim(0)


def encode_base(
    picture: Picture,
    settings: Settings,
    tuning: dict[str, str],
    level: int,
    pool: ThreadPool,
    filtered: Image.Image | None = None,
    exact_alpha: bool = True,
) -> bytes:
    """An ordinary AVIF. `tuning` is options for libaom, and `filtered` stands in for the picture's colour."""
    image = filtered or Image.fromarray(picture.colour)
    if picture.alpha is not None:
        image = image.convert("RGB")
        image.putalpha(Image.fromarray(picture.alpha))
    file = io.BytesIO()
    options = {
        "quality": LEVELS[level],
        "subsampling": "4:0:0" if picture.colour.ndim == 2 else ":".join(settings.chosen_chroma),
        "speed": SPEEDS[settings.effort],
        "max_threads": max(pool.threads, 2),  # one thread gives other bytes than any other number does
        "autotiling": picture.width * picture.height >= TILED_FROM[settings.profile],
        "advanced": tuning | (EXACT_ALPHA if exact_alpha else CLOSE_ALPHA),
    }
    if picture.width * picture.height >= TRIMMED_FROM:
        _trim_heap()
    try:
        seconds = picture.width * picture.height / ENCODED_A_SECOND
        pool.aside(lambda: image.save(file, "AVIF", icc_profile=picture.icc, **options), seconds)
    except READ_FAULTS as error:
        raise MTCError(f"it cannot be written as AVIF ({error})") from error
    # Pillow would write EXIF anew, which breaks maker notes.
    return read_avif(file.getvalue()).with_metadata(picture.exif, picture.xmp).to_bytes()
