"""A picture as the codec sees it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


@dataclass(frozen=True)
class Picture:
    """Upright 8-bit pixels, and what travels with them. Arrays are C-contiguous, and writable but for an AV1 base."""

    colour: np.ndarray  # uint8, (height, width) for grey or (height, width, 3) for RGB
    alpha: np.ndarray | None = None  # uint8, (height, width), not premultiplied
    icc: bytes | None = None  # a GRAY profile for grey pixels, an RGB one for colour; None means sRGB
    exif: bytes | None = None  # from the TIFF header on, with no orientation left to apply
    xmp: bytes | None = None
    notes: tuple[str, ...] = ()  # what the user should know of how it was read

    @property
    def height(self) -> int:
        return int(self.colour.shape[0])

    @property
    def width(self) -> int:
        return int(self.colour.shape[1])

    @property
    def pixels(self) -> np.ndarray:
        """Grey, grey with alpha, RGB or RGBA, as one array."""
        return self.colour if self.alpha is None else np.dstack([self.colour, self.alpha])

    @property
    def metadata(self) -> dict[str, bytes]:
        return {name: content for name in ("icc", "exif", "xmp") if (content := getattr(self, name))}

    @property
    def metadata_bytes(self) -> int:
        return sum(map(len, self.metadata.values()))

    @property
    def strippable_bytes(self) -> int:
        """Of EXIF and XMP. The colour profile always stays."""
        return len(self.exif or b"") + len(self.xmp or b"")


class Encoded(NamedTuple):
    data: bytes
    matched_share: float
    reconstruction: Callable[[], Picture]  # from the encoder's own state, without parsing `data`
    score: float = math.nan  # by SSIMULACRA 2, where a target or a cap called for one
    notes: tuple[str, ...] = ()  # what the user should know of how it was coded

    def scored_by(self, scorer: Callable[[Picture], float]) -> Encoded:
        return self._replace(score=scorer(self.reconstruction()))
