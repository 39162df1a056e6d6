"""An AVIF to a picture, by Pillow: a plain file, or the base of a layered one. Nothing here needs Numba."""

from dataclasses import replace

import numpy as np
from PIL import ImageFile

from mtc.pictures import memory
from mtc.pictures.avif import open_avif, open_still
from mtc.pictures.metadata import marked_upright
from mtc.pictures.picture import Picture
from mtc.pictures.pillow import READ_FAULTS, avif_samples
from mtc_bitstream.avif import MOST_PIXELS, Avif
from mtc_bitstream.errors import MTCError
from mtc_bitstream.fields import damaged
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

DECODED_A_SECOND = 1e8  # pixels, roughly: for the progress bar
ASIDE_FROM = 1 << 22  # pixels: a smaller picture is done before Ctrl-C or a progress bar would be missed


def open_base(avif: bytes | Avif, threads: int | None = None, max_pixels: int | None = None) -> ImageFile.ImageFile:
    """Reads the boxes, but no pixels. Unlike `Image.open` it has no limit on pixels unless one is given."""
    try:
        return open_still(avif, threads, max_pixels) if isinstance(avif, Avif) else open_avif(avif, threads, max_pixels)
    except MTCError:
        raise
    except READ_FAULTS as error:
        raise damaged(f"its AVIF boxes cannot be read ({error})") from error


def metadata_of(image: ImageFile.ImageFile) -> Picture:
    """With no pixels. AVIF takes no orientation from EXIF or XMP, so one that an editor put there must not travel."""
    icc, exif, xmp = (image.info.get(key) for key in ("icc_profile", "exif", "xmp"))
    return marked_upright(Picture(np.empty((0, 0), np.uint8), None, icc, exif, xmp))


def decode_base(
    avif: Avif, grey: bool, pool: ThreadPool, max_pixels: int = MOST_PIXELS, progress: Progress = unwatched
) -> Picture:
    """Its colour is read-only, because it may be the AVIF library's own buffer: a copy would slow every decode."""
    image = open_base(avif, pool.threads, max_pixels)
    pixels = image.width * image.height
    try:
        with memory.decoding(pixels):
            if pixels < ASIDE_FROM:
                samples = avif_samples(image)
            else:
                samples = pool.aside(lambda: avif_samples(image), pixels / DECODED_A_SECOND, progress)
    except READ_FAULTS as error:
        raise damaged(f"its AV1 picture cannot be decoded ({error})") from error
    if not grey and samples.shape[2] < 3:
        raise damaged("its layer is for colour, and its base is grey")
    alpha = samples[..., -1].copy() if image.has_transparency_data else None
    colour = np.ascontiguousarray(samples[..., 0] if grey else samples[..., :3])
    colour.flags.writeable = False  # always, or the kernels would be compiled for both kinds
    return replace(metadata_of(image), colour=colour, alpha=alpha)
