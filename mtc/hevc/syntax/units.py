"""What the search decides and the syntax writes."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from mtc.hevc.syntax.modes import ProbableModes


class Luma(NamedTuple):
    """One prediction block."""

    mode: int
    probable: ProbableModes
    tu_log2: int  # all its transform blocks have one size
    samples: np.ndarray
    levels: np.ndarray


class Chroma(NamedTuple):
    """Cb and Cr of one coding unit."""

    choice: int  # an index into `chroma_modes`
    samples: tuple[np.ndarray, ...]
    levels: tuple[np.ndarray, ...]


class Unit(NamedTuple):
    """A coding unit."""

    x: int
    y: int
    log2: int
    luma: tuple[Luma, ...]  # one block, or four of 4x4
    chroma: Chroma | None  # None in a grey picture


Units: TypeAlias = list[Unit]  # the leaves of a quadtree, in coding order


def quarters(x: int, y: int, log2: int) -> tuple[tuple[int, int], ...]:
    """The corners of a block's quarters, in coding order."""
    half = 1 << (log2 - 1)
    return (x, y), (x + half, y), (x, y + half), (x + half, y + half)
