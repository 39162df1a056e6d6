"""A small colour profile in the place of one that would take much of a file."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

import numpy as np
from PIL import Image

from mtc.pictures import icc
from mtc.pictures.colour import convert, probe_colours, to_srgb
from mtc.pictures.picture import Picture
from mtc.pictures.tone import ADOBE_RGB_CHROMATICITIES, BT_2020, CICP_CHROMATICITIES, SRGB_CHROMATICITIES
from mtc_bitstream.errors import MTCError

SMALL = 1024  # bytes; a profile of only a matrix and formulas takes about half of that
MOST_SHARE = 0.1  # of a file
MOST_CLIPPING = 2  # levels of the widest space; two conversions round by one
SPACES = {  # the narrowest first, since a wider one has coarser levels
    "sRGB": SRGB_CHROMATICITIES,
    "P3": CICP_CHROMATICITIES[12],
    "A98": ADOBE_RGB_CHROMATICITIES,
    "2020": CICP_CHROMATICITIES[BT_2020],
    "ROMM": (0.3457, 0.3585, 0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001),  # ProPhoto
    "AP0": (0.32168, 0.33767, 0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077),  # of ACES: it holds all that can be seen
}
NOTE = "the colour profile of {:,} bytes would take much of the file, so the colours were converted to a small one"


def with_small_profile(picture: Picture, file_bytes: float) -> Picture:
    """The same look, for a file of about that size. The new profile's gamut is no smaller."""
    if picture.icc is None or len(picture.icc) <= max(SMALL, MOST_SHARE * file_bytes):
        return picture
    notes = (*picture.notes, NOTE.format(len(picture.icc)))
    with suppress(MTCError):  # `to_srgb` says that the profile is damaged
        if picture.colour.ndim == 3 and (small := _holding(picture.icc)):
            return replace(
                picture, colour=convert(Image.fromarray(picture.colour), picture.icc, small), icc=small, notes=notes
            )
    return to_srgb(replace(picture, notes=notes))


@lru_cache(1)  # a photograph's widths come one after another
def _holding(profile: bytes) -> bytes | None:
    """The first small profile through which all of this one's colours pass unchanged. None stands for sRGB."""
    *narrower, widest = _candidates(profile)
    probes = Image.fromarray(probe_colours())
    wanted = convert(probes, profile, widest).astype(int)
    for small in narrower:
        passed = convert(Image.fromarray(convert(probes, profile, small)), small, widest)
        if np.abs(passed - wanted).max() <= MOST_CLIPPING:
            return None if small is narrower[0] else small
    return widest


def _candidates(profile: bytes) -> Iterator[bytes]:
    srgb, *others = (icc.matrix_profile(icc.colorants_of(space), name) for name, space in SPACES.items())
    yield srgb
    with suppress(struct.error, LookupError):  # it has tables alone
        own = icc.read_colorants(icc.read_tags(profile))
        if np.linalg.det(own) > 0:
            yield icc.matrix_profile(own, "RGB")
    yield from others
