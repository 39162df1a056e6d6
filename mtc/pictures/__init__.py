"""Between the files, arrays and Pillow images that people have, and the codec's `Picture`."""

from importlib import import_module

from mtc.pictures.arrays import from_array
from mtc.pictures.colour import to_srgb
from mtc.pictures.opened import from_image
from mtc.pictures.read import parse_picture
from mtc.pictures.write import flatten, format_picture, output_format, write_picture

__all__ = [
    "flatten",
    "format_picture",
    "from_array",
    "from_image",
    "output_format",
    "parse_picture",
    "plain_pixels",
    "read_picture",
    "to_srgb",
    "write_picture",
]


def __getattr__(name: str) -> object:
    """Released programs import these two from here. They also read this codec's files, so they live a layer above."""
    if name not in ("plain_pixels", "read_picture"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("mtc.codec.reading"), name)
