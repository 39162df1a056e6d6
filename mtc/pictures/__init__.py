"""Between the files, arrays and Pillow images that people have, and the codec's `Picture`."""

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
    "to_srgb",
    "write_picture",
]
