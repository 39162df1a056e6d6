"""A plain file with the pixels, the metadata and the orientation that Pillow's AVIF saver would give it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PIL import ExifTags, Image

from mtc.codec import encode_picture
from mtc.pictures.arrays import check_size
from mtc.pictures.avif import ORIENTATIONS
from mtc.pictures.exif import PREFIX
from mtc.pictures.metadata import SIDEWAYS
from mtc.pictures.picture import Picture
from mtc.pictures.resize import fit_within
from mtc.plugins.avif_arguments import GREY_MODES, NO_CHROMA, Request
from mtc_bitstream.avif import Property, read_avif

TURN_BYTES = 10  # of a rotation or a mirroring: its box, and its place in the item's list


def plain_file(image: Image.Image, given: Mapping[str, Any], request: Request) -> tuple[bytes, tuple[str, ...]]:
    """And the encoder's notes. As in Pillow, only the colour profile is taken from the image unasked."""
    settings, strip, box, max_pixels = request
    check_size(image.width, image.height, max_pixels)
    exif, orientation = _exif_and_orientation(given.get("exif"))
    xmp = given["xmp"].encode() if isinstance(given.get("xmp"), str) else given.get("xmp")
    icc = given.get("icc_profile", image.info.get("icc_profile"))
    picture = Picture(*_planes(image, given), icc or None, *((None, None) if strip else (exif, xmp or None)))
    if box:
        picture = fit_within(picture, (box[1], box[0]) if orientation in SIDEWAYS else box)
    turns = _turns(orientation)
    if turns and (budget := settings.budget(picture.width * picture.height)):
        settings = replace(settings, rate=None, size=max(budget - TURN_BYTES * len(turns), 1))
    encoded = encode_picture(picture, settings)
    return _turned(encoded.data, turns) if turns else encoded.data, encoded.notes


def _planes(image: Image.Image, given: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray | None]:
    """Colour and alpha."""
    if image.mode not in ("L", "RGB") and image.has_transparency_data:
        pixels = np.asarray(image.convert("RGBA"))
        alpha = pixels[..., 3].copy()
        return pixels[..., :3].copy(), alpha if alpha.min() < 255 else None
    mode = "L" if image.mode in GREY_MODES and given.get("subsampling", NO_CHROMA) == NO_CHROMA else "RGB"
    return np.array(image if image.mode == mode else image.convert(mode)), None


def _exif_and_orientation(given: Image.Exif | bytes | None) -> tuple[bytes | None, int]:
    """An AVIF is turned by its boxes, so the orientation leaves EXIF. The caller's object stays as it is."""
    if not given:
        return None, 1
    block, tags = given.tobytes() if isinstance(given, Image.Exif) else given, Image.Exif()
    tags.load(block)
    orientation = tags.pop(ExifTags.Base.Orientation, None)
    if orientation is not None:
        block = tags.tobytes() if tags else b""
    return block.removeprefix(PREFIX) or None, orientation or 1


def _turns(orientation: int) -> tuple[Property, ...]:
    """The fewest properties that give it. A value that EXIF does not define gives none."""
    ways = []
    for mirror, orientations in ORIENTATIONS.items():
        if orientation in orientations:
            quarters = orientations.index(orientation)
            rotation = (Property(b"irot", bytes([quarters]), True),) if quarters else ()
            ways.append(rotation if mirror is None else (*rotation, Property(b"imir", bytes([mirror]), True)))
    return min(ways, key=len, default=())


def _turned(data: bytes, turns: tuple[Property, ...]) -> bytes:
    avif = read_avif(data)
    planes = {
        number: replace(item, properties=item.properties + turns)
        for number, item in avif.items.items()
        if item.kind == avif.picture.kind  # alpha turns with the colour
    }
    return replace(avif, items=avif.items | planes).to_bytes()
