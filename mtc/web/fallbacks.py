"""A JPEG or a WebP for browsers without AVIF: the lowest quality that reaches a score."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

from mtc.pictures.picture import Picture
from mtc.pictures.read import parse_picture
from mtc.pictures.write import flatten, format_picture

JPEG = {"optimize": True, "progressive": True}
WEBP = {"lossless": False, "exact": False}  # `exact` would keep the colours that transparency hides


class Kind(NamedTuple):
    extension: str
    ladder: list[dict[str, Any]]  # Pillow's options, by rising quality
    alpha: bool


KINDS = {
    "jpeg": Kind(
        ".jpg",
        [JPEG | {"quality": quality, "subsampling": "4:2:0"} for quality in range(10, 91)]
        + [JPEG | {"quality": quality, "subsampling": "4:4:4"} for quality in range(90, 101)],
        alpha=False,
    ),
    "webp": Kind(
        ".webp", [WEBP | {"quality": quality} for quality in range(101)] + [WEBP | {"lossless": True}], alpha=True
    ),
}


class Fallback(NamedTuple):
    data: bytes
    score: float
    notes: tuple[str, ...]


def fallback_of(
    picture: Picture, kind: Kind, least: float, scorer_for: Callable[[Picture], Callable[[Picture], float]]
) -> Fallback:
    """Or the best, if none scores `least`. A JPEG is scored against the picture over white, as it is written."""
    scorer = scorer_for(picture if kind.alpha else flatten(picture))
    bare = replace(picture, exif=None, xmp=None)

    @cache
    def score_at(rung: int) -> float:
        return scorer(parse_picture(format_picture(bare, kind.extension, kind.ladder[rung])[0]))

    rung = bisect_left(range(len(kind.ladder) - 1), least, key=score_at)
    data, notes = format_picture(picture, kind.extension, kind.ladder[rung])
    return Fallback(data, score_at(rung), notes)
