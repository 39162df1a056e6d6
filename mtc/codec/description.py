"""What can be said of a file: its facts, its metadata, and the map of its matches."""

from __future__ import annotations

from typing import Any

from mtc.codec.dispatch import checked_profile, decode_picture, profile_of
from mtc.pictures.avif import avif_info, boxes_of
from mtc.pictures.metadata import SIDEWAYS
from mtc.pictures.picture import Picture
from mtc.settings import MAX_PIXELS
from mtc_bitstream import boxes, container
from mtc_bitstream.av1 import grain_of
from mtc_bitstream.avif import read_avif
from mtc_bitstream.errors import MTCError
from mtc_bitstream.geometry import CELL, count


def describe(data: bytes, *, ignore_checksum: bool = False) -> dict[str, Any]:
    """What the headers say, ready for JSON. It loads no Numba."""
    profile = checked_profile(data)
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
        "channels": colours + 1 if alpha else colours,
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


def read_metadata(data: bytes, *, ignore_checksum: bool = False) -> dict[str, bytes]:
    """A classic or layered file's `Picture.metadata`, without decoding it."""
    if profile_of(data) == "classic":
        return container.parse(data).metadata()
    from mtc.base.decoder import metadata_of, open_base

    return metadata_of(open_base(boxes.parse(data, ignore_checksum=ignore_checksum).base)).metadata


def block_map(data: bytes, *, max_pixels: int = MAX_PIXELS) -> Picture:
    """The picture, marked with which blocks were matched and from where."""
    from mtc.codec.maps import classic_marks, draw, layered_marks

    picture = decode_picture(data, max_pixels=max_pixels)
    list_marks = {"classic": classic_marks, "layered": layered_marks}.get(checked_profile(data))
    return draw(picture, list_marks(data, picture) if list_marks else [])
