"""Decoded samples, and what their file says of them, to pictures."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PIL import Image

from mtc.pictures import exif, metadata
from mtc.pictures.arrays import DEEP_MAX, DEEP_NOTE, split_alpha, to_levels
from mtc.pictures.colour import UNUSABLE_NOTE, convert, is_grey, settle_profile
from mtc.pictures.picture import Picture
from mtc.pictures.tone import Toned, settle_tone
from mtc.pictures.xmp import GAIN_MAP_NOTE
from mtc_bitstream.errors import MTCError

READ_AS_MODES = {"1": "L", "L": "L", "LA": "LA", "La": "LA", "RGBA": "RGBA", "RGBa": "RGBA", "CMYK": "CMYK"}
PILLOW_KEYS = ("icc_profile", "gamma", "chromaticity", "srgb", "transparency", "dpi", "jfif_unit", "nclx_profile")
BMP_DPI = 96
FRAMES_NOTE = "only the first of several frames or pages was read"
UNPROFILED_CMYK_NOTE = "CMYK with no colour profile was converted by the simple formula"


class Decoded(NamedTuple):
    """A frame as its decoder gives it.

    `info` has Pillow's keys, and these: `cicp`, the code points of primaries and transfer; `narrow`, for video's
    range; `cmyk`; `deep`, if the decoder cut the samples to 8 bits; `crop`, as two slices; `turn`, an orientation that
    overrules the metadata; `ignore_xmp_turn`; `iptc`; `extended_xmp`; and `notes`.
    """

    samples: np.ndarray  # as `samples_of` gives them
    info: dict[Any, Any]
    frames: int = 1


def samples_of(image: Image.Image) -> np.ndarray:
    """The loaded image as uint8 or uint16 at full scale: grey or RGB, with or without alpha, or CMYK."""
    if image.mode in ("P", "PA"):
        rgba = np.asarray(image.convert("RGBA"))
        channels = [0] if is_grey(rgba[..., :3]) else [0, 1, 2]
        return rgba[..., [*channels, 3] if image.has_transparency_data else channels]
    if image.mode == "F":
        floats = np.asarray(image)
        to_levels(floats)  # refuses what is out of range
        return np.rint(floats.clip(0, 1) * DEEP_MAX).astype(np.uint16)
    if image.mode.startswith("I"):
        samples = np.asarray(image)
        if samples.min() < 0 or samples.max() > DEEP_MAX:
            raise MTCError(f"integer samples must lie from 0 to {DEEP_MAX}, not {samples.min()} to {samples.max()}")
        return samples.astype(np.uint16)
    mode = READ_AS_MODES.get(image.mode, "RGB")
    return np.asarray(image if image.mode == mode else image.convert(mode))


def info_of(image: Image.Image) -> dict[Any, Any]:
    """What a loaded image says of its samples."""
    # A PNG's comments land in `info` under any name, so only Pillow's own keys and types are taken.
    info = {key: value for key, value in image.info.items() if key in PILLOW_KEYS and not isinstance(value, str)}
    if image.mode == "LAB":
        info.pop("icc_profile", None)
    if colour := info.get("nclx_profile"):  # from the HEIF plugins
        info["cicp"] = colour["color_primaries"], colour["transfer_characteristics"]
    # Pillow makes up a JPEG's resolution where JFIF has none, and every BMP states one.
    unstated = image.format in ("JPEG", "MPO") and not info.get("jfif_unit")
    if unstated or (image.format == "BMP" and round(info.get("dpi", [0])[0]) == BMP_DPI):
        info.pop("dpi", None)
    # An AVIF is turned by its own boxes alone, which Pillow reports as EXIF. Pillow turns a TIFF as it loads.
    info["ignore_xmp_turn"] = image.format in ("AVIF", "TIFF")
    return info | {"exif": metadata.exif_of(image), "xmp": metadata.xmp_of(image), "cmyk": image.mode == "CMYK"}


def assemble(decoded: Decoded) -> Picture:
    """The picture as a viewer shows it."""
    samples, info, frames = decoded
    samples, alpha = samples[info.get("crop") or ...], None
    block, packet = exif.from_stored(info.get("exif")), metadata.xmp_in(info.get("xmp"))
    if info.get("cmyk"):
        toned = _from_cmyk(to_levels(samples), info.get("icc_profile"))
    else:
        colour, alpha = split_alpha(samples)
        alpha = _keyed_alpha(colour, info.get("transparency")) if alpha is None else to_levels(alpha)
        toned = settle_tone(colour, info, adobe_rgb=metadata.declares_adobe_rgb(block))
    notes = info.get("notes", ()) + toned.notes
    if samples.itemsize > 1 or info.get("deep"):
        notes += (DEEP_NOTE,)
    picture = metadata.settle_metadata(
        settle_profile(Picture(toned.colour, alpha, toned.icc, block, packet, notes)), info
    )
    picture = metadata.turn_upright(picture, trust_xmp=not info.get("ignore_xmp_turn"), orientation=info.get("turn"))
    notes = picture.notes
    if frames > 1 and GAIN_MAP_NOTE not in notes:  # a gain map is the second frame
        notes += (FRAMES_NOTE,)
    return replace(metadata.with_true_size(picture) if info.get("crop") else picture, notes=tuple(dict.fromkeys(notes)))


def _keyed_alpha(colour: np.ndarray, key: object) -> np.ndarray | None:
    """Alpha for a picture in which one colour means transparent."""
    if not isinstance(key, int if colour.ndim == 2 else tuple):
        return None
    opaque = colour != np.array(key) if colour.ndim == 2 else (colour != np.array(key)[:3]).any(axis=2)
    return to_levels(opaque)


def _from_cmyk(inks: np.ndarray, profile: bytes | None) -> Toned:
    image = Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes())
    try:
        if profile:
            return Toned(convert(image, profile), None)
        note = UNPROFILED_CMYK_NOTE
    except MTCError:
        note = UNUSABLE_NOTE
    return Toned(np.array(image.convert("RGB")), None, (note,))
