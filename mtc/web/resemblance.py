"""Whether two files show one photograph: by when it was taken, and by how it looks from afar."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from PIL import Image

from mtc.pictures import exif, flatten, to_srgb
from mtc.pictures.picture import Picture

TAKEN_TAG = 0x9003
SIDE = 32  # pixels
LEAST_EDGE_CORRELATION = 0.7  # unrelated photographs reach about 0.1, and one with its own file of 128 pixels 0.9
FLAT = 1.5  # levels, as a root mean square: edges and differences that are no more than the noise of coding


class Glance(NamedTuple):
    moment: str
    colours: np.ndarray  # (SIDE, SIDE, 3)


def moment_of(picture: Picture) -> str:
    """The digits of EXIF's date and time of taking. Empty if there are none, or if they are a blank's zeros."""
    stored = exif.Directory(picture.exif or b"").child(exif.CAMERA).value(TAKEN_TAG)
    return re.sub(rb"\D", b"", stored).decode().lstrip("0")


def glance_at(picture: Picture) -> Glance:
    image = Image.fromarray(flatten(to_srgb(picture)).colour).resize((SIDE, SIDE), Image.Resampling.HAMMING)
    return Glance(moment_of(picture), np.asarray(image.convert("RGB"), float))


def resemble(a: Glance, b: Glance) -> bool:
    """Their edges lie in the same places, as they do after a change of size, coding or tone, but not after a crop."""
    first, second = (_edges(each.colours.mean(axis=2)) for each in (a, b))
    if min(first.std(), second.std()) < FLAT:
        return bool(np.sqrt(np.mean((a.colours - b.colours) ** 2)) < FLAT)
    return bool(np.corrcoef(first, second)[0, 1] > LEAST_EDGE_CORRELATION)


def _edges(grey: np.ndarray) -> np.ndarray:
    """Without those that run straight across the picture, since any two horizons would correlate."""
    down, across = np.diff(grey, axis=0), np.diff(grey, axis=1)
    return np.concatenate([(down - down.mean(1, keepdims=True)).ravel(), (across - across.mean(0)).ravel()])
