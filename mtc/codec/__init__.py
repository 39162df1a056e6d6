"""Pictures to files and back, in any profile. A profile's kernels are imported only when it is used."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mtc.pictures.arrays import check_size
from mtc.pictures.avif import avif_info, avif_plugin, boxes_of
from mtc.pictures.metadata import SIDEWAYS
from mtc.pictures.picture import Encoded, Picture
from mtc.pictures.read import format_of, parse_picture
from mtc.settings import MAX_PIXELS, Settings
from mtc_bitstream import boxes, container
from mtc_bitstream.av1 import grain_of
from mtc_bitstream.avif import read_avif
from mtc_bitstream.errors import MTCError
from mtc_bitstream.geometry import CELL, count
from mtc_jit.progress import Progress, during, unwatched
from mtc_jit.threads import ThreadPool


def profile_of(data: bytes) -> str | None:
    """By content. A plain AVIF has none."""
    return "classic" if data.startswith(container.MAGIC) else "layered" if boxes.is_layered(data) else None


def encode_picture(picture: Picture, settings: Settings, progress: Progress | None = None) -> Encoded:
    """To the target or the quality or, where that would break the cap or there is neither, to the budget."""
    from mtc.encoding.hidden import fill_hidden

    pool, cap = ThreadPool.create(settings.threads), settings.budget(picture.width * picture.height)
    progress = progress or unwatched
    with _memory_checked():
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
    profile, pool = _profile_or_plain(data), ThreadPool.create(threads)
    with _memory_checked():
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


def describe(data: bytes, *, ignore_checksum: bool = False) -> dict[str, Any]:
    """What the headers say, ready for JSON. It loads no Numba."""
    profile = _profile_or_plain(data)
    if profile == "classic":
        file = container.parse(data)
        width, height, colours = file.header[:3]
        matched = file.header.matched_cells / (count(width, CELL) * count(height, CELL))
        alpha, metadata = container.ALPHA in file.sections, set(file.metadata())
        details: dict[str, Any] = {"version": container.VERSION, "deblocked": bool(file.header.deblock)}
    else:
        from mtc.base.decoder import open_base

        layered = boxes.parse(data, ignore_checksum=ignore_checksum) if profile == "layered" else None
        image = open_base(layered.base if layered else data)
        (width, height), alpha = image.size, image.has_transparency_data
        info = {} if layered else avif_info(boxes_of(data))
        if info.get("crop"):
            height, width = (span.stop - span.start for span in info["crop"])
        if info.get("turn") in SIDEWAYS:
            width, height = height, width
        colours = 1 if (layered.grey if layered else info.get("grey")) else 3
        metadata = {str(name).removesuffix("_profile") for name in image.info}
        matched, noise = layered.layer.shares(height, width) if layered and layered.layer else (0.0, 0.0)
        details = {} if layered else _describe_grain(data)
        if layered:
            layer_bytes = len(boxes.layer_box(layered.base).to_bytes())
            details = {
                "version": layered.version,
                "base_bytes": len(data) - layer_bytes,
                "layer_bytes": layer_bytes,
                "noise_share": noise,
            }
    return {
        "profile": profile,
        "width": width,
        "height": height,
        "channels": colours + alpha,
        "bytes": len(data),
        "bpp": 8 * len(data) / (width * height),
        "matched_share": matched,
        **details,
        **{name: name in metadata for name in container.METADATA},
    }


def _describe_grain(data: bytes) -> dict[str, Any]:
    """Nothing for an AVIF that is not coded as a still picture, whose longer AV1 headers are not read."""
    from mtc.base.synthesis import deviations_of

    try:
        grain = grain_of(read_avif(data).coded.data)
    except MTCError:
        return {}
    if grain is None:
        return {"grain": False}
    points = zip(grain.points, deviations_of(grain).round(1).tolist(), strict=True)
    return {
        "grain": True,
        "grain_deviation_by_brightness": {str(brightness): deviation for (brightness, _), deviation in points},
        "grain_filter_lag": grain.lag,
        "grain_in_chroma": grain.in_chroma,
    }


def describe_bits(data: bytes, *, max_pixels: int = MAX_PIXELS) -> dict[str, Any]:
    """Where a classic file's bits go, as in the thesis's Tables 7.3 to 7.8. It reads every decision."""
    if _profile_or_plain(data) != "classic":
        raise MTCError("only a classic file's bits can be split by part")
    file = container.parse(data)
    check_size(file.header.width, file.header.height, max_pixels)
    from mtc_bitstream import classic

    with _memory_checked():
        decisions = classic.read_decisions(file.header, file.picture)
    bits = {part: round(bits) for part, bits in classic.bits_by_part(decisions).items()}
    bits["other"] = 8 * len(data) - sum(bits.values())
    modes = {"block": classic.MATCHED_BLOCK, "cell": classic.MATCHED_CELL}
    shares = {f"matched_{name}_share": float((decisions.modes == mode).mean()) for name, mode in modes.items()}
    return shares | {f"{part}_bits": spent for part, spent in bits.items()}


def read_metadata(data: bytes, *, ignore_checksum: bool = False) -> dict[str, bytes]:
    """A classic or layered file's `Picture.metadata`, without decoding it."""
    if profile_of(data) == "classic":
        return container.parse(data).metadata()
    from mtc.base.decoder import metadata_of, open_base

    return metadata_of(open_base(boxes.parse(data, ignore_checksum=ignore_checksum).base)).metadata


def block_map(data: bytes, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """The picture, marked with which blocks were matched and from where."""
    from mtc.codec import maps

    picture = decode_picture(data, max_pixels=max_pixels)
    list_marks = {"classic": maps.classic_marks, "layered": maps.layered_marks}.get(_profile_or_plain(data))
    return maps.draw(picture, list_marks(data, picture) if list_marks else [])


def _profile_or_plain(data: bytes) -> str:
    if profile := profile_of(data):
        return profile
    other = format_of(data)
    if other != "AVIF":
        cause = f"a {other} file, not an MTC or AVIF file" if other else "not an MTC or AVIF file"
        raise MTCError(cause if data else "the file is empty")
    return "plain"


@contextmanager
def _memory_checked() -> Iterator[None]:
    try:
        yield
    except MemoryError as error:
        raise MTCError("not enough memory for a picture of this size") from error
