"""Picture files to pictures. A file's content decides its format, never its name."""

from __future__ import annotations

import io
import re
import struct
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import Any

from PIL import Image, ImageFile

from mtc.files import PathLike, naming, read_bytes
from mtc.picture import Picture
from mtc.pictures.arrays import DEEP_NOTE, check_size
from mtc.pictures.avif import avif_properties
from mtc.pictures.depth import load_samples
from mtc.pictures.images import assemble
from mtc.pictures.libtiff import silence_tiff_readers
from mtc.pictures.png import SIGNATURE, split_png
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

# For each format: how its files begin, Pillow's name for it, and Pillow's module.
READERS = {
    "PNG": (re.escape(SIGNATURE), "PNG", "Png"),
    "JPEG": (rb"\xff\xd8\xff", "JPEG", "Jpeg"),
    "WebP": (rb"RIFF....WEBP", "WEBP", "WebP"),
    "TIFF": (rb"II[*+]\0|MM\0[*+]", "TIFF", "Tiff"),
    "BMP": (rb"BM.{12}[\x0c-\x7c]\0\0\0", "BMP", "Bmp"),
    "GIF": (rb"GIF8[79]a", "GIF", "Gif"),
    "PNM": (rb"P[1-6f]\s", "PPM", "Ppm"),
    "AVIF": (rb"....ftyp(?:....){0,16}?avi[fs]", "AVIF", "Avif"),
}
# What Pillow's readers raise for a damaged file.
READ_FAULTS = (
    OSError,
    SyntaxError,
    ValueError,
    EOFError,
    RuntimeError,
    LookupError,
    TypeError,
    ArithmeticError,
    struct.error,
    zlib.error,
)
FRAMES_NOTE = "only the first of several frames or pages was read"
PLANAR_CONFIGURATION, SEPARATE_PLANES = 284, 2  # a TIFF tag, and one of its values

_settings_lock = threading.RLock()


def read_picture(path: PathLike, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """Read a picture of any format, this codec's own included. `-` is standard input. Errors name the file."""
    data = read_bytes(path)
    with naming(path):
        return parse_any(data, max_pixels=max_pixels)


def parse_any(data: bytes, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """As `parse_picture`, but a classic or layered file is decoded too."""
    if format_of(data) in (None, "AVIF"):
        from mtc import codec  # which hands a plain AVIF back to this module

        if codec.profile_of(data):
            return codec.decode_picture(data, max_pixels=max_pixels)
    return parse_picture(data, max_pixels=max_pixels)


def format_of(data: bytes) -> str | None:
    return next((name for name, (start, _, _) in READERS.items() if re.match(start, data, re.DOTALL)), None)


def parse_picture(data: bytes, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """The first frame of a file in one of `READERS`, as a viewer shows it. Alpha that hides nothing is dropped."""
    name = format_of(data)
    if name is None:
        raise MTCError(
            f"not a picture in a known format ({', '.join(READERS)} or MTC)" if data else "the file is empty"
        )
    try:
        picture = _parse(data, name, max_pixels)
    except MTCError:
        raise
    except Image.DecompressionBombError as error:
        raise MTCError(f"the picture is over the limit of {max_pixels:,} pixels") from error
    except MemoryError as error:
        raise MTCError("not enough memory for a picture of the size that the file states") from error
    except READ_FAULTS as error:
        raise MTCError(f"the {name} file is damaged, cut short or of an unsupported kind ({error})") from error
    return replace(picture, alpha=None) if picture.alpha is not None and picture.alpha.min() == 255 else picture


def _parse(data: bytes, name: str, max_pixels: int) -> Picture:
    info: dict[str, Any] = {}
    frames = 1
    if name == "PNG":
        data, info, frames = split_png(data, max_pixels)
    image = _open(data, name, max_pixels)
    deep = grey = False
    if name == "AVIF":
        info, deep, grey = avif_properties(data)
    elif name == "PNM":
        scaling = image.tile[0].args  # a raw mode, with the greatest value if Pillow has to scale
        deep = image.mode == "RGB" and isinstance(scaling, tuple) and scaling[-1] > 255
    over = image.width * image.height > (Image.MAX_IMAGE_PIXELS or max_pixels)
    with _setting(Image, "MAX_IMAGE_PIXELS", max_pixels) if over else nullcontext():
        samples = load_samples(image, lambda: _open(data, name, max_pixels))
    if grey and image.mode == "RGBA":
        samples = samples[..., [0, 3]]
    image.info.update(info.items())
    picture = assemble(image, samples)
    with suppress(*READ_FAULTS, Image.DecompressionBombError):  # damage in a later frame does not matter
        frames += getattr(image, "is_animated", False)
    return replace(picture, notes=picture.notes + (DEEP_NOTE,) * deep + (FRAMES_NOTE,) * (frames > 1))


def _open(data: bytes, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """As `Image.open`, which would apply Pillow's own pixel limit and import every reader."""
    _, pillow_name, prefix = READERS[name]
    module = import_module(f"PIL.{prefix}ImagePlugin")
    reader = Image.OPEN[pillow_name][0]
    if name == "TIFF":
        silence_tiff_readers()
    try:
        image = reader(io.BytesIO(data), "")
    except Image.DecompressionBombError:  # WebP and GIF apply the limit as they open
        with _setting(Image, "MAX_IMAGE_PIXELS", max_pixels):
            image = reader(io.BytesIO(data), "")
    check_size(image.width, image.height, max_pixels)
    if name == "TIFF" and getattr(image, "tag_v2", {}).get(PLANAR_CONFIGURATION) == SEPARATE_PLANES:
        with _setting(module, "READ_LIBTIFF", True):  # Pillow's own reader takes every plane to have 8 bits
            image = reader(io.BytesIO(data), "")
    return image


@contextmanager
def _setting(module: ModuleType, name: str, value: object) -> Iterator[None]:
    """Pillow's settings are global, so one is changed only for a picture that needs it, and then put back."""
    with _settings_lock:
        before = getattr(module, name)
        setattr(module, name, value)
        try:
            yield
        finally:
            setattr(module, name, before)
