"""Hands a picture or a file to its profile, whose kernels are imported only then."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from mtc.pictures.arrays import check_size
from mtc.pictures.avif import avif_plugin
from mtc.pictures.picture import Encoded, Picture
from mtc.pictures.read import format_of, parse_picture
from mtc.settings import MAX_PIXELS, Settings
from mtc_bitstream import boxes, container
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress, during, unwatched
from mtc_jit.threads import ThreadPool


def profile_of(data: bytes) -> str | None:
    """By content. A plain AVIF has none."""
    return "classic" if data.startswith(container.MAGIC) else "layered" if boxes.is_layered(data) else None


def checked_profile(data: bytes) -> str:
    """Any other AVIF counts as plain, and any other file is refused."""
    if profile := profile_of(data):
        return profile
    other = format_of(data)
    if other != "AVIF":
        cause = f"a {other} file, not an MTC or AVIF file" if other else "not an MTC or AVIF file"
        raise MTCError(cause if data else "the file is empty")
    return "plain"


def encode_picture(picture: Picture, settings: Settings, progress: Progress | None = None) -> Encoded:
    """To the target or the quality or, where that would break the cap or there is neither, to the budget."""
    from mtc.encoding.hidden import fill_hidden

    pool, cap = ThreadPool.create(settings.threads), settings.budget(picture.width * picture.height)
    progress = progress or unwatched
    with memory_checked():
        picture = fill_hidden(picture)
        if cap is None or (settings.target is None and settings.quality is None):
            return _encode(picture, settings, pool, progress)
        encoded = _encode(picture, replace(settings, rate=None, size=None), pool, during(progress, 0, 0.5))
        if len(encoded.data) <= cap:
            return encoded
        from mtc.encoding.target import Scorer

        encoded = _encode(
            picture, replace(settings, target=None, density=1, quality=None), pool, during(progress, 0.5, 1)
        )
        encoded = encoded.scored_by(Scorer(picture, settings.density, pool))
        return encoded._replace(notes=(f"capped at {cap} bytes, where it scores {score_text(encoded.score)}",))


def score_text(score: float) -> str:
    """Rounded down, so that a score under a target never reads as the target."""
    return f"{math.floor(10 * score) / 10:.1f}"


def _encode(picture: Picture, settings: Settings, pool: ThreadPool, progress: Progress) -> Encoded:
    if settings.profile != "classic":
        avif_plugin()  # which refuses a Pillow without AVIF
    if settings.profile == "classic":
        from mtc.classic.encoder.encode import encode
    elif settings.profile == "plain":
        from mtc.plain.encoder import encode
    else:
        from mtc.layered.encoder.encode import encode
    encoded = encode(picture, settings, pool, progress)
    if settings.target is None or encoded.score >= settings.target:
        return encoded
    cause = " with chroma 420" if settings.chosen_chroma == "420" and picture.colour.ndim == 3 else ""
    note = f"a score of {settings.target:g} cannot be reached{cause}; this best file has {score_text(encoded.score)}"
    return encoded._replace(notes=(note,))


def decode_picture(
    data: bytes,
    *,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
    progress: Progress | None = None,
    ignore_checksum: bool = False,
) -> Picture:
    profile, pool = checked_profile(data), ThreadPool.create(threads)
    with memory_checked():
        if profile == "classic":
            file = container.parse(data)
            check_size(file.header.width, file.header.height, max_pixels)
            from mtc.classic.decoder import decode as classic

            return classic.decode(file, pool, progress or unwatched)
        if profile == "layered":
            from mtc.layered.decoder import decode as layered

            return layered.decode(
                boxes.parse(data, ignore_checksum=ignore_checksum), max_pixels, pool, progress or unwatched
            )
    return parse_picture(data, max_pixels=max_pixels, threads=threads)


@contextmanager
def memory_checked() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise MTCError("not enough memory for a picture of this size") from error
