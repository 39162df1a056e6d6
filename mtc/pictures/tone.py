"""Samples with an unusual tone curve are put on sRGB's, from their full depth.

Eight bits of linear light band in the shadows, and the codec would spend its bits where the eye sees least.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mtc.pictures import hdr, icc
from mtc.pictures.arrays import DEEP_MAX, to_levels
from mtc.pictures.transfer import signals_of, srgb_levels

SRGB_CHROMATICITIES = (0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)  # x and y of white, red, green, blue
ADOBE_RGB_CHROMATICITIES, ADOBE_RGB_GAMMA = (0.3127, 0.3290, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), 563 / 256
SRGB_GAMMA = 1 / 2.2  # what writers put in gAMA when they mean sRGB
GAMMA_TOLERANCE = 0.01
GAMMA_RANGE = (0.01, 100)
COLORANT_TOLERANCE = 0.002
COLORANT_LIMIT = 8  # no real primary comes near
NEARLY_LINEAR = 0.4  # light at half signal: 0.5 for a linear curve, 0.29 for gamma 1.8, 0.21 for sRGB

# Code points of ITU-T H.273, as PNG's cICP and AVIF's nclx use them.
BT_2020 = 9
CICP_CHROMATICITIES = {
    1: SRGB_CHROMATICITIES,
    4: (0.310, 0.316, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),  # NTSC of 1953
    5: (0.3127, 0.3290, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),  # BT.601, 625 lines
    6: (0.3127, 0.3290, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),  # BT.601, 525 lines
    7: (0.3127, 0.3290, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),  # SMPTE 240M
    BT_2020: (0.3127, 0.3290, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # DCI-P3
    12: (0.3127, 0.3290, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # Display P3
}
CICP_GAMMAS = {5: 1 / 2.8, 8: 1.0}
CICP_LIKE_SRGB = (1, 4, 6, 13, 14, 15)  # sRGB, gamma 2.2, and the video curves, which browsers show as sRGB
NARROW_RANGE = (16, 235)  # black and white, at 8 bits


class Toned(NamedTuple):
    colour: np.ndarray  # uint8
    icc: bytes | None
    notes: tuple[str, ...] = ()


def settle_tone(colour: np.ndarray, info: Mapping[Any, Any], *, adobe_rgb: bool = False) -> Toned:
    """8-bit pixels and their profile, from samples of any depth and a `Decoded.info`. `adobe_rgb` is EXIF's word."""
    profile, points = info.get("icc_profile"), info.get("cicp")
    colour = _to_full_range(colour) if info.get("narrow") else colour
    if isinstance(profile, bytes) and profile:
        with suppress(struct.error, LookupError, ValueError), np.errstate(all="ignore"):
            return _from_profile(colour, profile)
        return Toned(to_levels(colour), profile)
    if points:
        return _from_code_points(colour, *points)
    if "srgb" in info:
        return Toned(to_levels(colour), None)
    if adobe_rgb and colour.ndim == 3 and not {"gamma", "chromaticity"} & info.keys():
        colorants = icc.colorants_of(ADOBE_RGB_CHROMATICITIES)
        return Toned(to_levels(colour), icc.matrix_profile(colorants, "Compatible with Adobe RGB", ADOBE_RGB_GAMMA))
    return _from_description(colour, info.get("gamma"), info.get("chromaticity"))


def understands(primaries: int, transfer: int) -> bool:
    return primaries in CICP_CHROMATICITIES and transfer in (*CICP_GAMMAS, *CICP_LIKE_SRGB, hdr.PQ, hdr.HLG)


def _to_full_range(colour: np.ndarray) -> np.ndarray:
    black, white = np.array(NARROW_RANGE) << 8 * (colour.itemsize - 1)
    levels = np.arange(len(signals_of(colour)))
    return np.rint(np.interp(levels, (black, white), (0, DEEP_MAX))).astype(np.uint16)[colour]


def _from_code_points(colour: np.ndarray, primaries: int, transfer: int) -> Toned:
    if transfer not in (hdr.PQ, hdr.HLG):
        return _from_description(colour, CICP_GAMMAS.get(transfer), CICP_CHROMATICITIES.get(primaries))
    source = icc.colorants_of(CICP_CHROMATICITIES.get(primaries, CICP_CHROMATICITIES[BT_2020]))
    to_srgb = np.linalg.solve(icc.colorants_of(SRGB_CHROMATICITIES), source)
    return Toned(hdr.tone_map(colour, transfer, to_srgb), None, (hdr.NOTE,))


def _from_profile(colour: np.ndarray, profile: bytes) -> Toned:
    tags = icc.read_tags(profile)
    if len(points := tags.get(b"cicp", b"")[8:10]) == 2 and points[1] in (hdr.PQ, hdr.HLG):
        return _from_code_points(colour, *points)
    grey = colour.ndim == 2
    curves = [tags[name] for name in ((icc.GREY_CURVE_TAG,) if grey else icc.CURVE_TAGS)]
    has_tables = b"A2B0" in tags or icc.connection_space(profile) != b"XYZ "
    if has_tables or icc.apply_curve(curves[0], np.array(0.5)) < NEARLY_LINEAR:
        return Toned(to_levels(colour), profile)
    lights = [icc.apply_curve(curve, signals_of(colour)) for curve in curves]
    return Toned(_on_srgb_curve(colour, lights), None if grey else _profile_for(icc.read_colorants(tags)))


def _from_description(colour: np.ndarray, gamma: object, chromaticities: object) -> Toned:
    profile = None
    if colour.ndim == 3 and isinstance(chromaticities, tuple) and chromaticities != SRGB_CHROMATICITIES:
        with suppress(ValueError), np.errstate(all="ignore"):  # viewers ignore primaries that span no colours
            profile = _profile_for(icc.colorants_of(chromaticities))
    low, high = GAMMA_RANGE
    if isinstance(gamma, float) and low <= gamma <= high and abs(gamma - SRGB_GAMMA) > GAMMA_TOLERANCE:
        return Toned(_on_srgb_curve(colour, [signals_of(colour) ** (1 / gamma)]), profile)
    return Toned(to_levels(colour), profile)


def _profile_for(colorants: np.ndarray) -> bytes | None:
    if not np.abs(colorants).max() < COLORANT_LIMIT:
        raise ValueError("impossible primaries")
    differs = np.abs(colorants - icc.colorants_of(SRGB_CHROMATICITIES)).max() > COLORANT_TOLERANCE
    return icc.matrix_profile(colorants) if differs else None


def _on_srgb_curve(colour: np.ndarray, lights: Sequence[np.ndarray]) -> np.ndarray:
    """`lights` holds the light of each of `signals_of`: one table, or one for each channel."""
    tables = [srgb_levels(light) for light in lights]
    if len(tables) == 1:
        return np.ascontiguousarray(tables[0][colour])
    return np.dstack([table[colour[..., channel]] for channel, table in enumerate(tables)])
