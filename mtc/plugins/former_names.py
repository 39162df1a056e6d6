"""Two functions that released programs may import from `mtc.pictures`.

They also read this codec's files, so they belong to `mtc.codec`, which `mtc.pictures` must not import.
"""

import sys
from typing import Any


def read_picture(*arguments: Any, **options: Any) -> Any:
    from mtc.codec import reading

    return reading.read_picture(*arguments, **options)


def plain_pixels(*arguments: Any, **options: Any) -> Any:
    from mtc.codec import reading

    return reading.flattened_pixels(*arguments, **options)


def add_to_pictures() -> None:
    pictures = sys.modules["mtc.pictures"]
    for function in (read_picture, plain_pixels):
        setattr(pictures, function.__name__, function)
        pictures.__all__.append(function.__name__)
