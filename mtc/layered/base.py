"""The AV1 base, read by Pillow. Nothing here needs Numba."""

import io
import warnings

import numpy as np
from PIL.AvifImagePlugin import AvifImageFile

from mtc.picture import Picture
from mtc.pictures.arrays import check_size
from mtc.pictures.read import READ_FAULTS
from mtc.stages.parallel import Crew
from mtc_bitstream.avif import MOST_PIXELS
from mtc_bitstream.boxes import coded_size
from mtc_bitstream.fields import damaged

DECODED_A_SECOND = 1e8  # pixels, roughly: for the progress bar


def open_base(avif: bytes) -> AvifImageFile:
    """Reads the boxes, but no pixels. Unlike `Image.open` it leaves the limit on pixels to the caller."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of flaws in EXIF, which is only passed on
            return AvifImageFile(io.BytesIO(avif))
    except READ_FAULTS as error:
        raise damaged(f"its AVIF boxes cannot be read ({error})") from error


def _samples(image: AvifImageFile) -> np.ndarray:
    """The decoder's own buffer, where Pillow has one: the way through an `Image` adds a third to the time."""
    try:
        buffer = image._decoder.get_frame(0)[0]
        return np.frombuffer(buffer, np.uint8).reshape(image.height, image.width, len(image.mode))
    except (AttributeError, TypeError):
        return np.atleast_3d(np.asarray(image))


def decode_base(avif: bytes, grey: bool, crew: Crew, max_pixels: int = MOST_PIXELS) -> Picture:
    """Its colour is read-only, because it may be the AVIF library's own buffer: a copy would slow every decode."""
    image = open_base(avif)
    check_size(*image.size, max_pixels)
    if coded_size(avif) not in (None, image.size):  # libavif would scale the frame, to any size that is claimed
        raise damaged("its AV1 frame has another size than its boxes say")
    try:
        samples = crew.aside(lambda: _samples(image), image.width * image.height / DECODED_A_SECOND)
    except READ_FAULTS as error:
        raise damaged(f"its AV1 picture cannot be decoded ({error})") from error
    if not grey and samples.shape[2] < 3:
        raise damaged("its layer is for colour, and its base is grey")
    alpha = samples[..., -1].copy() if image.has_transparency_data else None
    colour = np.ascontiguousarray(samples[..., 0] if grey else samples[..., :3])
    colour.flags.writeable = False  # always, or the kernels would be compiled for both kinds
    return Picture(colour, alpha, image.info.get("icc_profile"), image.info.get("exif"), image.info.get("xmp"))
