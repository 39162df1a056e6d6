"""Reading any picture that a command takes: the formats of `mtc.pictures`, and this codec's own files."""

import numpy as np

from mtc.codec.dispatch import decode_picture, profile_of
from mtc.files import PathLike, naming, read_bytes
from mtc.pictures import flatten, parse_picture, to_srgb
from mtc.pictures.picture import Picture
from mtc.pictures.read import format_of
from mtc.settings import MAX_PIXELS


def parse_any(data: bytes, *, max_pixels: int = MAX_PIXELS, threads: int | None = None) -> Picture:
    """As `parse_picture`, but a classic or layered file is decoded too."""
    if format_of(data) in (None, "AVIF") and profile_of(data):
        return decode_picture(data, max_pixels=max_pixels, threads=threads)
    return parse_picture(data, max_pixels=max_pixels, threads=threads)


def read_picture(path: PathLike, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """`-` is standard input. Errors name the file."""
    data = read_bytes(path)
    with naming(path):
        return parse_any(data, max_pixels=max_pixels)


def flattened_pixels(path: str, max_pixels: int = MAX_PIXELS) -> np.ndarray:
    """Grey or sRGB pixels over white, so that no codec pays for a profile, alpha or metadata."""
    return flatten(to_srgb(read_picture(path, max_pixels=max_pixels))).colour
