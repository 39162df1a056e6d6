"""Picture files to pictures. A file's content decides its format, never its name."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

from PIL import Image, ImageFile

from mtc.pictures import avif, jpeg, jxl, memory, tiff, webp
from mtc.pictures.arrays import BYTE_MAX, check_size
from mtc.pictures.depth import load_samples
from mtc.pictures.heic import decode_heic
from mtc.pictures.images import Decoded, assemble, info_of
from mtc.pictures.picture import Picture
from mtc.pictures.pillow import READ_FAULTS, avif_samples, setting, silence_tiff_readers
from mtc.pictures.png import SIGNATURE, png_info, split_png
from mtc.pictures.raw import refuse_raw
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError


class Reader(NamedTuple):
    start: bytes  # a pattern for how the files begin
    extensions: tuple[str, ...]
    pillow_name: str = ""  # and its module, for the formats that Pillow reads
    module: str = ""


READERS = {
    "PNG": Reader(re.escape(SIGNATURE), (".png",), "PNG", "Png"),
    "JPEG": Reader(rb"\xff\xd8\xff", (".jpg", ".jpeg"), "JPEG", "Jpeg"),
    "WebP": Reader(rb"RIFF....WEBP", (".webp",), "WEBP", "WebP"),
    "TIFF": Reader(rb"II[*+]\0|MM\0[*+]", (".tif", ".tiff"), "TIFF", "Tiff"),
    "BMP": Reader(rb"BM.{12}[\x0c-\x7c]\0\0\0", (".bmp",), "BMP", "Bmp"),
    "GIF": Reader(rb"GIF8[79]a", (".gif",), "GIF", "Gif"),
    "PNM": Reader(rb"P[1-6f]\s", (".pnm", ".ppm", ".pgm"), "PPM", "Ppm"),
    "AVIF": Reader(rb"....ftyp(?:....){0,16}?avi[fs]", (".avif",), "AVIF", "Avif"),
    "HEIC": Reader(rb"....ftyp(?:....){0,16}?(?:hei[cxms]|hev[cxms]|mif1)", (".heic", ".heif", ".hif")),
    "JPEG XL": Reader(re.escape(jxl.CODESTREAM) + b"|" + re.escape(jxl.CONTAINER), (".jxl",)),
}
UNPAINTED = 128  # what libjpeg leaves in every channel where the data ran out


def format_of(data: bytes) -> str | None:
    return next((name for name, reader in READERS.items() if re.match(reader.start, data, re.DOTALL)), None)


def parse_picture(data: bytes, *, max_pixels: int = MAX_PIXELS, threads: int | None = None) -> Picture:
    """The first frame of a file in one of `READERS`, as a viewer shows it. Alpha that hides nothing is dropped."""
    name = format_of(data)
    if name is None:
        refuse_raw(data)
        raise MTCError(
            f"not a picture in a known format ({', '.join(READERS)} or MTC)" if data else "the file is empty"
        )
    with naming_faults(name, max_pixels):
        picture = assemble(decode_file(data, name, max_pixels, threads))
    return replace(picture, alpha=None) if picture.alpha is not None and picture.alpha.min() == BYTE_MAX else picture


@contextmanager
def naming_faults(name: str, max_pixels: int) -> Iterator[None]:
    """Turn whatever a reader of that format raises into an `MTCError`."""
    try:
        yield
    except MTCError:
        raise
    except Image.DecompressionBombError as error:
        raise MTCError(f"the picture is over the limit of {max_pixels:,} pixels") from error
    except MemoryError as error:
        raise MTCError("not enough memory for a picture of the size that the file states") from error
    except READ_FAULTS as error:
        cause = " ".join(str(error).split())
        raise MTCError(f"the {name} file is damaged, cut short or of an unsupported kind ({cause})") from error


def file_info(data: bytes, name: str) -> dict[str, Any]:
    """What a file says beyond what Pillow reports, as in `Decoded`."""
    match name:
        case "PNG":
            return png_info(data)
        case "JPEG":
            return jpeg.jpeg_info(data, list(jpeg.read_segments(data)))
        case "TIFF":
            return tiff.tiff_info(data)
        case "AVIF":
            return avif.avif_info(avif.boxes_of(data))
    return {}


def decode_file(data: bytes, name: str, max_pixels: int, threads: int | None = None) -> Decoded:
    match name:
        case "AVIF":
            return _decode_avif(data, max_pixels, threads)
        case "HEIC":
            return decode_heic(data, max_pixels, threads)
        case "JPEG XL":
            found = jxl.decode_jxl(data, max_pixels, threads)
            return _decode_jpeg(found, max_pixels) if isinstance(found, bytes) else found
        case "JPEG":
            return _decode_jpeg(data, max_pixels)
        case "PNG":
            pixels, info, frames = split_png(data, max_pixels)
            return _through_pillow(pixels, name, max_pixels, info)._replace(frames=frames)
    return _through_pillow(data, name, max_pixels, file_info(data, name))


def _decode_avif(data: bytes, max_pixels: int, threads: int | None) -> Decoded:
    boxes = avif.boxes_of(data)
    info, image = avif.avif_info(boxes), avif.open_parsed(data, boxes, threads, max_pixels)
    with memory.decoding(image.width * image.height):
        samples = avif_samples(image)
    if info.get("grey"):
        samples = samples[..., ::3]  # of RGB or RGBA, the red and any alpha
    return Decoded(samples, info_of(image) | info, getattr(image, "n_frames", 1))


def _decode_jpeg(data: bytes, max_pixels: int) -> Decoded:
    segments = list(jpeg.read_segments(data))
    info, ended = jpeg.jpeg_info(data, segments), any(segment.marker == jpeg.END for segment in segments)
    if not ended:
        open_file(data, "JPEG", max_pixels)  # which applies the limit
        data, info["notes"] = jpeg.with_end(data, segments), (*info["notes"], jpeg.NO_END_NOTE)
    decoded = _through_pillow(data, "JPEG", max_pixels, info)
    if ended and (abs(decoded.samples[-1, -1].astype(int) - UNPAINTED) <= 1).all():
        jpeg.check_last_scan(data[: segments[-1].end - len(jpeg.END_MARKER)], segments)
    return decoded


def _through_pillow(data: bytes, name: str, max_pixels: int, info: dict[str, Any]) -> Decoded:
    image, frames = open_file(data, name, max_pixels), 1
    if name == "PNM":
        scaling = image.tile[0].args  # a raw mode, with the greatest value if Pillow has to scale
        info = {"deep": image.mode == "RGB" and isinstance(scaling, tuple) and scaling[-1] > BYTE_MAX}
    pixels = image.width * image.height
    over = pixels > (Image.MAX_IMAGE_PIXELS or max_pixels)
    with setting(Image, "MAX_IMAGE_PIXELS", max_pixels) if over else nullcontext(), memory.decoding(pixels):
        samples = load_samples(image, lambda: open_file(data, name, max_pixels))
    info = info_of(image) | info
    with suppress(*READ_FAULTS, Image.DecompressionBombError):  # damage in a later frame does not matter
        if getattr(image, "is_animated", False):
            frames += 1
    return Decoded(samples, info, frames)


def open_file(data: bytes, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """The image to load, for a format that Pillow reads."""
    if name == "TIFF":
        refuse_raw(data)
    image = avif.open_avif(data, None, max_pixels) if name == "AVIF" else open_as_pillow(data, name, max_pixels)
    if name == "TIFF":
        if tiff.tag_of(image, tiff.PLANAR_CONFIGURATION) == tiff.SEPARATE_PLANES:
            # Pillow's own reader takes every plane to have 8 bits.
            with setting(import_module("PIL.TiffImagePlugin"), "READ_LIBTIFF", True):
                image = open_as_pillow(data, name, max_pixels)
        tiff.prepare(image, data)
    check_size(image.width, image.height, max_pixels)
    return image


def open_as_pillow(data: bytes, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """As `Image.open`, which would apply Pillow's own pixel limit and import every reader."""
    import_module(f"PIL.{READERS[name].module}ImagePlugin")
    reader = Image.OPEN[READERS[name].pillow_name][0]
    if name == "TIFF":
        silence_tiff_readers()
    width, height = webp.stated_size(data) if name == "WebP" else (0, 0)
    if width and height:
        check_size(width, height, max_pixels)
    try:
        with memory.decoding(width * height) if width else nullcontext():
            return reader(io.BytesIO(data), "")
    except Image.DecompressionBombError:  # WebP and GIF apply the limit as they open
        with setting(Image, "MAX_IMAGE_PIXELS", max_pixels), memory.decoding(width * height):
            return reader(io.BytesIO(data), "")
