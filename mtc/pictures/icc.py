"""The little of ICC.1 that Pillow does not offer: reading a profile's curves, and writing a matrix profile."""

from __future__ import annotations

import struct
from collections.abc import Sequence

import numpy as np

HEADER_SIZE = 128
TAG_ENTRY = struct.Struct(">4sII")  # a name, an offset and a size; they follow the header and their count
FIRST_ENTRY = HEADER_SIZE + 4
FIXED_ONE = 65536  # of an s15Fixed16 number
D50 = (0.9642, 1.0, 0.8249)  # the white of every profile's connection space
BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])
SRGB_CURVE = (2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045)  # g, a, b, c and d of parametric type 3
PARAMETER_COUNTS = (1, 3, 4, 5, 7)  # for each type of parametric curve
COLORANT_TAGS = (b"rXYZ", b"gXYZ", b"bXYZ")
CURVE_TAGS, GREY_CURVE_TAG = (b"rTRC", b"gTRC", b"bTRC"), b"kTRC"
GREY, RGB = b"GRAY", b"RGB "


def colour_space(profile: bytes) -> bytes:
    return profile[16:20]


def connection_space(profile: bytes) -> bytes:
    return profile[20:24]


def read_tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, HEADER_SIZE)
    entries = (TAG_ENTRY.unpack_from(profile, FIRST_ENTRY + TAG_ENTRY.size * index) for index in range(count))
    return {name: profile[offset : offset + size] for name, offset, size in entries}


def read_colorants(tags: dict[bytes, bytes]) -> np.ndarray:
    """The matrix from linear RGB to XYZ."""
    return np.array([struct.unpack_from(">3i", tags[name], 8) for name in COLORANT_TAGS]).T / FIXED_ONE


def apply_curve(tag: bytes, signal: np.ndarray) -> np.ndarray:
    """The light, from 0 to 1, that a `curv` or `para` tag gives each signal from 0 to 1."""
    if tag.startswith(b"curv"):
        (count,) = struct.unpack_from(">I", tag, 8)
        table = np.frombuffer(tag, ">u2", count, 12)
        if count < 2:
            return signal ** (table[0] / 256 if count else 1)
        return np.interp(signal, np.linspace(0, 1, count), table / 65535)
    (kind,) = struct.unpack_from(">H", tag, 8)
    given = [value / FIXED_ONE for value in struct.unpack_from(f">{PARAMETER_COUNTS[kind]}i", tag, 12)]
    g, a, b, c, d, e, f = given + [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0][len(given) :]
    power = np.maximum(a * signal + b, 0) ** g
    return np.clip(power + c if kind == 2 else np.where(signal >= d, power + e, c * signal + f), 0, 1)


def colorants_of(chromaticities: Sequence[float]) -> np.ndarray:
    """The matrix from linear RGB to XYZ under D50, from x and y of white, red, green and blue."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    points = np.array([x, y, 1 - x - y])
    white, primaries = points[:, 0] / y[0], points[:, 1:]
    adaptation = np.linalg.solve(BRADFORD, np.diag((BRADFORD @ D50) / (BRADFORD @ white)) @ BRADFORD)
    return adaptation @ (primaries * np.linalg.solve(primaries, white))


def matrix_profile(colorants: np.ndarray, title: str = "RGB with the sRGB curve", gamma: float | None = None) -> bytes:
    """A version 4 display profile with these colorants, and a pure gamma or else sRGB's curve."""
    curve = b"para" + struct.pack(">4xH2x", 0 if gamma else 3) + _fixed((gamma,) if gamma else SRGB_CURVE)
    tags = {b"desc": _text(title), b"cprt": _text("CC0"), b"wtpt": _xyz(D50)}
    tags |= {name: _xyz(column) for name, column in zip(COLORANT_TAGS, colorants.T, strict=True)}
    tags |= dict.fromkeys(CURVE_TAGS, curve)
    start = FIRST_ENTRY + TAG_ENTRY.size * len(tags)
    table, body = struct.pack(">I", len(tags)), b""
    for name, tag in tags.items():
        table += TAG_ENTRY.pack(name, start + len(body), len(tag))
        body += tag + bytes(-len(tag) % 4)
    date = (2000, 1, 1, 0, 0, 0)  # fixed, so that the same input gives the same bytes
    header = struct.pack(">I4xB3x4s4s4s6H4s28x", start + len(body), 4, b"mntr", RGB, b"XYZ ", *date, b"acsp")
    return (header + _fixed(D50)).ljust(HEADER_SIZE, b"\0") + table + body


def _fixed(values: Sequence[float]) -> bytes:
    return struct.pack(f">{len(values)}i", *(round(value * FIXED_ONE) for value in values))


def _xyz(values: Sequence[float]) -> bytes:
    return b"XYZ " + bytes(4) + _fixed(values)


def _text(text: str) -> bytes:
    letters = text.encode("utf-16-be")
    return b"mluc" + struct.pack(">4xII4sII", 1, 12, b"enUS", len(letters), 28) + letters
