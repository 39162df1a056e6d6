"""A picture that is already Y, Cb and Cr."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np

from mtc_bitstream.errors import MTCError

Siting: TypeAlias = Literal["left", "centre", "top-left"]
SITINGS: tuple[Siting, ...] = ("left", "centre", "top-left")  # in the order of chroma_sample_loc_type
MAX_ASPECT_TERM = 0xFFFF


def chroma_shape(height: int, width: int) -> tuple[int, int]:
    return (height + 1) // 2, (width + 1) // 2


@dataclass(frozen=True, eq=False)
class Frame:
    """8-bit 4:2:0 samples, which are coded as they are. The other fields only label the stream."""

    planes: tuple[np.ndarray, ...] = field(repr=False)  # Y alone, or Y, Cb and Cr
    full_range: bool = False  # luma runs from 0 to 255, and not from 16 to 235
    siting: Siting = "left"  # where a chroma sample lies among its four of luma
    aspect: tuple[int, int] | None = None  # a sample's width to its height

    def __post_init__(self) -> None:
        planes = self.planes
        if not (isinstance(planes, tuple | list) and len(planes) in (1, 3)):
            raise MTCError("a frame's planes must be a tuple of Y alone, or of Y, Cb and Cr")
        if not all(isinstance(plane, np.ndarray) and plane.dtype == np.uint8 and plane.ndim == 2 for plane in planes):
            raise MTCError("a frame's planes must be two-dimensional arrays of uint8")
        if any(map(np.ma.is_masked, planes)):
            raise MTCError("a frame cannot have masked samples: fill them first")
        shape = chroma_shape(*planes[0].shape)
        if any(plane.shape != shape for plane in planes[1:]):
            raise MTCError(f"4:2:0 chroma must have the shape {shape}, not {planes[1].shape} and {planes[2].shape}")
        if self.siting not in SITINGS:
            raise MTCError(f"siting must be one of {', '.join(SITINGS)}, not {self.siting!r}")
        if self.aspect is not None:
            terms = np.array(self.aspect)
            if not (
                terms.shape == (2,) and terms.dtype.kind in "iu" and 0 < min(terms) <= max(terms) <= MAX_ASPECT_TERM
            ):
                raise MTCError(f"aspect must be two whole numbers from 1 to {MAX_ASPECT_TERM}, not {self.aspect!r}")
