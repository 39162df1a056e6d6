"""A file's samples at full depth, for the metrics. The codec's `Picture` has 8 bits."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageFile

from mtc.codec.reading import parse_any
from mtc.files import PathLike, naming, read_bytes
from mtc.pictures.arrays import BYTE_MAX, DEEP_MAX, DEEP_NOTE, FLOAT_SLACK, split_alpha, to_levels
from mtc.pictures.colour import to_srgb
from mtc.pictures.depth import TWELVE_BIT_MAX, load_samples
from mtc.pictures.images import FRAMES_NOTE
from mtc.pictures.metadata import exif_of, turn_upright, xmp_of
from mtc.pictures.picture import Picture
from mtc.pictures.pillow import READ_FAULTS
from mtc.pictures.png import split_png
from mtc.pictures.read import format_of, open_file, parse_picture
from mtc.pictures.write import flatten
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError

PNG_DEPTH_AT = 24
BITS_PER_SAMPLE = 258  # a TIFF tag
COLOUR_KEYS = ("icc_profile", "cicp", "narrow", "srgb", "gamma", "chromaticity")  # of Pillow's `info`
RANGE_HINT = "--range or data_range states the value of white"
ALPHA_NOTE = "transparency was laid over white"
CONVERTED_NOTE = "its colours were converted to sRGB, and scored at 8 bits"


class Samples(NamedTuple):
    """A picture that is upright and over white."""

    shown: np.ndarray  # uint8, as a viewer shows it in sRGB
    stored: np.ndarray | None = None  # float32 from 0 to 1, in the file's own colours; None if `shown` has it all
    colours: tuple[object, ...] = ()  # what the file says of the colours of `stored`
    in_srgb: bool = True  # whether `stored` is
    notes: tuple[str, ...] = ()

    def comparable(self, other: Samples | None = None) -> tuple[np.ndarray, tuple[str, ...]]:
        """The deepest pixels that can be set beside sRGB, or beside `other`'s, and notes on what they leave out."""
        if self.stored is None:
            return self.shown, self.notes
        if self.in_srgb or (other is not None and other.stored is not None and other.colours == self.colours):
            return self.stored, self.notes
        return self.shown, (*self.notes, CONVERTED_NOTE)


class _Stored(NamedTuple):
    picture: Picture  # with arrays of any type
    white: float
    colours: tuple[object, ...]


def read_samples(
    path: PathLike, *, data_range: float | None = None, max_pixels: int = MAX_PIXELS, layer: bool = True
) -> Samples:
    """`data_range` is the value of white. Samples that have one are data, so their colours are not converted.

    Without `layer`, a layered file is read as any AVIF viewer shows it: its base, with film grain.
    """
    data = read_bytes(path)
    with naming(path):
        stored = None
        with suppress(*READ_FAULTS, Image.DecompressionBombError):  # `parse_any` names the fault
            stored = _stored(data, max_pixels)
        if stored is None:
            parse = parse_any if layer or format_of(data) != "AVIF" else parse_picture
            return _shallow(to_srgb(parse(data, max_pixels=max_pixels)), data_range)
        colour = _scaled(stored.picture.colour, data_range or stored.white, stated=data_range is not None)
        if stored.picture.colour.max() > stored.white:  # the viewer's reading would refuse it
            viewed = Picture(to_levels(colour), notes=stored.picture.notes)
        else:
            viewed = to_srgb(parse_any(data, max_pixels=max_pixels))

    notes = tuple(note for note in _notes(viewed) if note != DEEP_NOTE)
    if data_range is None and stored.white == DEEP_MAX and 1 < (top := stored.picture.colour.max()) <= TWELVE_BIT_MAX:
        notes += (f"no sample is over {top}, but white was taken as {DEEP_MAX}; {RANGE_HINT}",)
    alpha = viewed.alpha if stored.picture.alpha is None else stored.picture.alpha
    page = colour
    if alpha is not None and alpha.min() < np.iinfo(alpha.dtype).max:
        cover = alpha / np.float32(np.iinfo(alpha.dtype).max)
        page = 1 - (1 - colour) * (cover if colour.ndim == 2 else cover[..., None])
    if data_range is not None:
        return Samples(to_levels(page), page, notes=notes)
    return Samples(flatten(viewed).colour, page, stored.colours, _agree(to_levels(colour), viewed.colour), notes)


def _shallow(picture: Picture, data_range: float | None) -> Samples:
    shown, notes = flatten(picture).colour, _notes(picture)
    if data_range is None or data_range == BYTE_MAX:
        return Samples(shown, notes=notes)
    if data_range > BYTE_MAX:  # so that a deep original can be compared with an 8-bit copy
        return Samples(shown, notes=(*notes, f"it was read at 8 bits, so white was taken as {BYTE_MAX}"))
    scaled = _scaled(shown, data_range, stated=True)
    return Samples(to_levels(scaled), scaled, notes=notes)


def _notes(picture: Picture) -> tuple[str, ...]:
    return picture.notes if picture.alpha is None else (*picture.notes, ALPHA_NOTE)


def _scaled(samples: np.ndarray, white: float, *, stated: bool) -> np.ndarray:
    low, high = float(samples.min()), float(samples.max())
    slack = white * FLOAT_SLACK if samples.dtype.kind == "f" else 0
    if not -slack <= low <= high <= white + slack:
        hint = "" if stated or not low >= 0 else f"; {RANGE_HINT}"
        raise MTCError(f"samples must lie from 0 to {white:g}, but these run from {low:g} to {high:g}{hint}")
    return (samples / np.float32(white)).clip(0, 1).astype(np.float32, copy=False)


def _agree(a: np.ndarray, b: np.ndarray) -> bool:
    """But for rounding."""
    return a.shape[:2] == b.shape[:2] and bool(np.abs(np.atleast_3d(a).astype(np.int16) - np.atleast_3d(b)).max() <= 1)


def _stored(data: bytes, max_pixels: int) -> _Stored | None:
    """None unless the file holds grey or RGB of more than 8 bits, in a format whose reader gives them all."""
    name = format_of(data)
    info: dict[str, Any] = {}
    if name == "PNG" and data[PNG_DEPTH_AT] > 8:
        data, info, _ = split_png(data, max_pixels)
    elif name not in ("TIFF", "PNM"):
        return None
    image = open_file(data, name, max_pixels)
    bits = max(getattr(image, "tag_v2", {}).get(BITS_PER_SAMPLE, [0]))
    if image.mode == "CMYK" or (name == "TIFF" and bits <= 8):
        return None
    white: float = 1 if image.mode == "F" else DEEP_MAX
    if image.mode == "F" or (name == "TIFF" and image.mode == "I"):
        samples = np.asarray(image)
    elif name == "PNM":
        samples, white = _pnm_samples(image, data)
        if white <= BYTE_MAX:
            return None
    else:
        samples = load_samples(image, lambda: open_file(data, name, max_pixels))
        if name == "TIFF" and 2**bits - 1 == TWELVE_BIT_MAX:  # which `load_samples` has stretched
            samples, white = np.rint(samples * (TWELVE_BIT_MAX / DEEP_MAX)).astype(np.uint16), TWELVE_BIT_MAX
        if samples.itemsize == 1:
            return None
    image.info.update(info.items())
    notes = (FRAMES_NOTE,) if getattr(image, "is_animated", False) else ()
    picture = Picture(*split_alpha(samples), exif=exif_of(image), xmp=xmp_of(image), notes=notes)
    return _Stored(turn_upright(picture, trust_xmp=name != "TIFF"), white, tuple(map(image.info.get, COLOUR_KEYS)))


def _pnm_samples(image: ImageFile.ImageFile, data: bytes) -> tuple[np.ndarray, int]:
    """The file's own numbers and their greatest value. Pillow stretches grey to 16 bits, and cuts colour to 8."""
    tile = image.tile[0]
    usual = DEEP_MAX if image.mode == "I" else BYTE_MAX
    white = tile.args[-1] if isinstance(tile.args, tuple) else usual
    if white <= BYTE_MAX:
        return np.empty(0), white
    count = image.height * image.width * len(image.getbands())
    if tile.codec_name == "ppm_plain":
        samples = np.array(data[tile.offset :].split()[:count]).astype(np.uint16)
    else:
        samples = np.frombuffer(data, ">u2", count, tile.offset).astype(np.uint16)
    return samples.reshape(image.height, image.width, -1), white
