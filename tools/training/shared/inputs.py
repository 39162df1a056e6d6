"""The photographs that a fitting tool is given."""

import numpy as np

from mtc import MTCError
from mtc.batch.inputs import gather
from mtc.codec.reading import flattened_pixels


def read_photos(names: list[str], least_side: int) -> list[np.ndarray]:
    inputs, problems = gather(names)
    photos = [flattened_pixels(item.path) for item in inputs]
    small = (item.path for item, photo in zip(inputs, photos, strict=True) if min(photo.shape[:2]) < least_side)
    if problem := next(iter([*problems, *(f"{path}: under {least_side} pixels a side" for path in small)]), None):
        raise MTCError(problem)
    return photos
