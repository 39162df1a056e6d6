"""What the arguments of Pillow's AVIF saver mean for our encoder."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from PIL import AvifImagePlugin, Image

from mtc.settings import MAX_PIXELS, Box, Settings, check_number, checked_box, checked_target
from mtc_bitstream.errors import MTCError

PILLOWS_QUALITY, LOSSLESS = 75, 100
GREY_MODES = ("1", "L", "I", "I;16", "I;16L", "I;16B", "I;16N", "F")
FULL_CHROMA, HALF_CHROMA, NO_CHROMA = "4:4:4", "4:2:0", "4:0:0"
# The values that we can honour, of the arguments that have others.
HONOURED: dict[str, tuple[object, ...]] = {
    "advanced": (None,),
    "alpha_premultiplied": (False, None),
    "append_images": ([], (), None),
    "autotiling": (True,),
    "codec": ("auto", "aom"),
    "max_threads": tuple(range(1025)),
    "range": ("full",),
    "speed": tuple(range(11)),
    "subsampling": (HALF_CHROMA, FULL_CHROMA, NO_CHROMA),
    "tile_cols": (0,),
    "tile_rows": (0,),
}
PILLOWS = (*HONOURED, "duration", "exif", "icc_profile", "xmp", "disposal", "dpi", "loop")  # it ignores the last three


class Request(NamedTuple):
    settings: Settings
    strip: bool
    box: Box | None
    max_pixels: int


def request_of(options: Mapping[str, Any]) -> Request:
    """From options of `mtc.encode`, which it checks."""
    rest = {name: value for name, value in options.items() if value is not None}
    if (profile := rest.pop("profile", "plain")) != "plain":
        raise MTCError(f'Pillow\'s AVIF format takes only the plain profile; save as "MTC" for {profile!r}')
    strip, box, most = rest.pop("strip", False), checked_box(rest.pop("resize", None)), rest.pop("max_pixels", None)
    check_number("max_pixels", most, 1, whole=True)
    target = checked_target(rest.pop("target", None))
    return Request(Settings("plain", target=target, **rest), strip, box, most or MAX_PIXELS)


def options_of(defaults: Mapping[str, Any], ours: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The options of `mtc.encode` for one `save`. `ours` are those among its `given` arguments."""
    options = {"threads": AvifImagePlugin.DEFAULT_MAX_THREADS or None, **defaults}
    if given.get("subsampling", NO_CHROMA) != NO_CHROMA:
        options["chroma"] = given["subsampling"]
    if given.get("speed") in HONOURED["speed"]:
        from mtc.base.recipe import SPEEDS  # which loads NumPy

        options["effort"] = min(SPEEDS, key=lambda effort: abs(SPEEDS[effort] - given["speed"]))
    if "max_threads" in given:
        options["threads"] = given["max_threads"] or None
    if "rate" in ours or "size" in ours:
        options |= {"rate": None, "size": None}
    options |= ours
    if options.get("target") is not None:
        return options | {"quality": None}
    options.setdefault("chroma", HALF_CHROMA)  # Pillow's default, which could put a target out of reach
    aimless = all(options.get(name) is None for name in ("quality", "rate", "size"))
    return options | {"density": ours.get("density")} | ({"quality": PILLOWS_QUALITY} if aimless else {})


def is_for_pillow(image: Image.Image, given: Mapping[str, Any], options: Mapping[str, Any], save_all: bool) -> bool:
    """Whether the call asks for what we cannot do, or has a value that is Pillow's to refuse."""
    quality, subsampling = given.get("quality", PILLOWS_QUALITY), given.get("subsampling")
    return (
        (getattr(image, "is_animated", False) and (save_all or image.tell() > 0))  # or else Pillow writes frame 0
        or any(name in given and given[name] not in values for name, values in HONOURED.items())
        or (subsampling == NO_CHROMA and (image.mode not in GREY_MODES or image.has_transparency_data))
        or not (isinstance(quality, int) and 0 <= quality <= LOSSLESS)
        or options.get("quality") == LOSSLESS
        or (quality == LOSSLESS and subsampling == FULL_CHROMA)  # how a program asks for no loss, whatever the target
    )
