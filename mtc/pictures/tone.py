"""Samples with an unusual tone curve are put on sRGB's, from their full depth.

Eight bits of linear light band in the shadows, and the codec would spend its bits where the eye sees least.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from mtc.pictures import icc
from mtc.pictures.arrays import DEEP_MAX, to_levels

SRGB_CHROMATICITIES = (0.3127, 0.3290, 0.64, 0.33, 0.30, 0.60, 0.15, 0.06)  # x and y of white, red, green, blue
SRGB_GAMMA = 1 / 2.2  # what writers put in gAMA when they mean sRGB
GAMMA_TOLERANCE = 0.01
GAMMA_RANGE = (0.01, 100)
COLORANT_TOLERANCE = 0.002
COLORANT_LIMIT = 8  # no real primary comes near
NEARLY_LINEAR = 0.4  # light at half signal: 0.5 for a linear curve, 0.29 for gamma 1.8, 0.21 for sRGB

# Code points of ITU-T H.273, as PNG's cICP and AVIF's nclx use them.
CICP_CHROMATICITIES = {
    5: (0.3127, 0.3290, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),  # BT.601, 625 lines
    6: (0.3127, 0.3290, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07),  # BT.601, 525 lines
    9: (0.3127, 0.3290, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),  # BT.2020
    11: (0.314, 0.351, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # DCI-P3
    12: (0.3127, 0.3290, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06),  # Display P3
}
CICP_GAMMAS = {5: 1 / 2.8, 8: 1.0}
CICP_HDR = (16, 18)  # PQ and HLG
HDR_NOTE = "high dynamic range is not supported, so the picture will look flat"


class Toned(NamedTuple):
    colour: np.ndarray  # uint8
    icc: bytes | None
    notes: tuple[str, ...] = ()


def settle_tone(colour: np.ndarray, info: Mapping[Any, Any]) -> Toned:
    """8-bit pixels and their profile, from samples of any depth and what Pillow's `info` says of their colours."""
    profile = info.get("icc_profile")
    if isinstance(profile, bytes) and profile:
        with suppress(struct.error, LookupError, ValueError), np.errstate(all="ignore"):
            return _from_profile(colour, profile)
        return Toned(to_levels(colour), profile)
    if isinstance(info.get("cicp"), tuple):
        primaries, transfer = info["cicp"]
        toned = _from_description(colour, CICP_GAMMAS.get(transfer), CICP_CHROMATICITIES.get(primaries))
        return toned._replace(notes=(HDR_NOTE,) if transfer in CICP_HDR else ())
    if "srgb" in info:
        return Toned(to_levels(colour), None)
    return _from_description(colour, info.get("gamma"), info.get("chromaticity"))


def _from_profile(colour: np.ndarray, profile: bytes) -> Toned:
    tags = icc.read_tags(profile)
    grey = colour.ndim == 2
    curves = [tags[name] for name in ((b"kTRC",) if grey else icc.CURVE_TAGS)]
    if b"A2B0" in tags or profile[20:24] != b"XYZ " or icc.apply_curve(curves[0], np.array(0.5)) < NEARLY_LINEAR:
        return Toned(to_levels(colour), profile)
    lights = [icc.apply_curve(curve, _signals(colour)) for curve in curves]
    return Toned(_on_srgb_curve(colour, lights), None if grey else _profile_for(icc.read_colorants(tags)))


def _from_description(colour: np.ndarray, gamma: object, chromaticities: object) -> Toned:
    profile = None
    if colour.ndim == 3 and isinstance(chromaticities, tuple):
        with suppress(ValueError), np.errstate(all="ignore"):  # viewers ignore primaries that span no colours
            profile = _profile_for(icc.colorants_of(chromaticities))
    low, high = GAMMA_RANGE
    if isinstance(gamma, float) and low <= gamma <= high and abs(gamma - SRGB_GAMMA) > GAMMA_TOLERANCE:
        return Toned(_on_srgb_curve(colour, [_signals(colour) ** (1 / gamma)]), profile)
    return Toned(to_levels(colour), profile)


def _profile_for(colorants: np.ndarray) -> bytes | None:
    if not np.abs(colorants).max() < COLORANT_LIMIT:
        raise ValueError("impossible primaries")
    differs = np.abs(colorants - icc.colorants_of(SRGB_CHROMATICITIES)).max() > COLORANT_TOLERANCE
    return icc.matrix_profile(colorants) if differs else None


def _signals(colour: np.ndarray) -> np.ndarray:
    """Every value that a sample can take, from 0 to 1."""
    return np.linspace(0, 1, 256 if colour.dtype == np.uint8 else DEEP_MAX + 1)


def _on_srgb_curve(colour: np.ndarray, lights: Sequence[np.ndarray]) -> np.ndarray:
    """`lights` holds the light of each of `_signals`: one table, or one for each channel."""
    g, a, b, c, d = icc.SRGB_CURVE
    tables = [to_levels(np.where(light < c * d, light / c, (light ** (1 / g) - b) / a)) for light in lights]
    if len(tables) == 1:
        return np.ascontiguousarray(tables[0][colour])
    return np.dstack([table[colour[..., channel]] for channel, table in enumerate(tables)])
