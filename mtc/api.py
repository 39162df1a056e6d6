"""The public functions. They import the codec when called, so that `import mtc` stays quick."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

from mtc.settings import (
    DEFAULT_EFFORT,
    MAX_PIXELS,
    METRICS,
    Distortion,
    Settings,
    check_number,
    checked_box,
    checked_target,
)
from mtc_bitstream.errors import MTCError

if TYPE_CHECKING:
    import numpy as np
    from PIL import Image


def encode(
    pixels: np.ndarray | Image.Image,
    *,
    target: float | str | None = None,
    density: float = 1,
    rate: float | None = None,
    size: int | None = None,
    quality: float | None = None,
    profile: str | None = None,
    chroma: str | int | None = None,
    exact_alpha: bool = False,
    metric: str | Distortion = METRICS[0],
    match: bool = True,
    effort: int = DEFAULT_EFFORT,
    resize: int | tuple[int | None, int | None] | None = None,
    strip: bool = False,
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
) -> bytes:
    """Compress a picture, and return the whole file.

    Args:
        pixels: A Pillow image, whose orientation, colour profile and metadata are honoured; or an sRGB array of
            uint8, uint16, bool or floats from 0 to 1, shaped (height, width) or (height, width, 1 to 4).
            Samples are rounded to 8 bits.
        target: The least SSIMULACRA 2 score of what a viewer shows, from 0 to 100, or its name: "good" (60), "high"
            (70), "structurally-lossless" (80) or "flawless" (90). A photograph comes out at most 1.5 above it. If it
            cannot be reached, the best file is returned, with a warning.
        density: 2 takes that score at half size, for a picture that is shown so, as on a phone.
        rate: The most bits per pixel that the whole file may take.
        size: The most bytes that the whole file may take.
        quality: From 0 to 100, in one pass; the default is 50. Beside `target` or `quality`, `rate` or `size` is only
            a cap, and a file that it holds down gives a warning. Alone, it is a budget to fill.
        profile: "classic" for a .mtc file, "plain" for a standard AVIF whose texture every viewer shows, or
            "layered" for an AVIF with a layer of texture that `decode` adds. The default is "plain" with a target,
            and "classic" without.
        chroma: "420" halves the resolution of colour, and "444" keeps it. By default the encoder chooses, for the
            picture and the quality. The classic profile has only "444".
        exact_alpha: Keep alpha exact. Otherwise an AVIF's follows the quality, and any gives way to a small budget.
        metric: What judges a match, or the plain profile's grain: "lri+b", "stsim2" or "none". The classic profile also
            takes a function of two float64 blocks of luma, the original and a candidate, that gives 0 for alike and 1
            for unlike. The most alike candidate is taken, and at 1 a candidate is refused.
        match: False turns texture matching off, and the plain profile's grain.
        effort: From 1 (quick) to 5 (thorough).
        resize: Shrink the picture to fit within (width, height), or a square of that side, in linear light. None
            leaves a side free. It never enlarges, and `rate` counts the pixels that are left.
        strip: Leave out EXIF, XMP, IPTC and resolution. The colour profile stays.
        threads: The default is every core. The bytes do not depend on it.
        max_pixels: A larger picture is refused.

    Raises:
        MTCError: The picture or an option cannot be used, or the budget is too small.
    """
    from PIL import Image

    from mtc.codec import encode_picture
    from mtc.codec.conversions import Encoding
    from mtc.pictures import from_array, from_image

    settings = Settings(
        profile=("classic" if target is None else "plain") if profile is None else profile,
        target=checked_target(target),
        density=density,
        rate=rate,
        size=size,
        quality=quality,
        chroma=chroma,
        exact_alpha=exact_alpha,
        metric="none" if callable(metric) else metric,
        own_metric=metric if callable(metric) else None,
        match=match,
        effort=effort,
        threads=threads,
    )
    encoding = Encoding(settings, strip, box=checked_box(resize))
    _check_max_pixels(max_pixels)
    if isinstance(pixels, Image.Image):
        picture = from_image(pixels, max_pixels=max_pixels, threads=threads)
    else:
        picture = from_array(pixels, max_pixels=max_pixels)
    encoded = encode_picture(encoding.prepare(picture), settings)
    for note in encoded.notes:
        warnings.warn(note, stacklevel=2)
    return encoded.data


def decode(
    data: bytes | bytearray | memoryview,
    *,
    srgb: bool = True,
    threads: int | None = None,
    max_pixels: int = MAX_PIXELS,
    ignore_checksum: bool = False,
) -> np.ndarray:
    """Decode a classic file, a layered AVIF or a plain AVIF.

    Args:
        data: The whole file.
        srgb: An array cannot carry a colour profile, so by default a picture that has one is converted to sRGB,
            which is what `encode` and most libraries take an array to be. False gives the stored values.
        threads: The default is every core. The pixels do not depend on it.
        max_pixels: A file that states a larger picture is refused before any memory is taken.
        ignore_checksum: Decode a layered file of format version 1 although its checksum is wrong, as it is after an
            edit of its metadata. Later versions survive such edits, and are always checked.

    Returns:
        Upright uint8 pixels: (height, width) for grey, or (height, width, channels) with 2 for grey and alpha,
        3 for RGB and 4 for RGBA. Alpha is not premultiplied.

    Raises:
        MTCError: The data is not such a file, or is damaged, cut short, too large or from a newer version.
    """
    from mtc.codec import decode_picture

    check_number("threads", threads, 1, whole=True)
    _check_max_pixels(max_pixels)
    picture = decode_picture(_as_bytes(data), max_pixels=max_pixels, threads=threads, ignore_checksum=ignore_checksum)
    if srgb and picture.icc:
        from mtc.pictures import to_srgb

        picture = to_srgb(picture)
    return picture.pixels


def info(data: bytes | bytearray | memoryview, *, bits: bool = False) -> dict[str, Any]:
    """Describe a file without decoding it, as `mtc info --json` does.

    The keys include "profile" ("classic", "layered", or "plain" for an AVIF with no layer), "width", "height",
    "channels", "bytes", "bpp" and "matched_share", the matched part of the area from 0 to 1. For a classic
    file, `bits` adds what each part costs, which takes reading all of it.

    Raises:
        MTCError: The data is not such a file, or is damaged.
    """
    from mtc.codec import describe, describe_bits

    data = _as_bytes(data)
    return describe(data) | (describe_bits(data) if bits else {})


def _as_bytes(data: object) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise MTCError(f"data must be a file's bytes, such as Path(name).read_bytes(), not {type(data).__name__}")
    return bytes(data)


def _check_max_pixels(max_pixels: int | None) -> None:
    if max_pixels is None:
        raise MTCError("max_pixels must be a whole number of 1 or more, not None")
    check_number("max_pixels", max_pixels, 1, whole=True)
