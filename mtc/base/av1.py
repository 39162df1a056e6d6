"""Pixels to an AVIF with no grain, by libaom through Pillow. Nothing here needs Numba."""

import ctypes
import io
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from mtc.base.recipe import LOSSLESS, MATRICES, TUNINGS, Recipe
from mtc.pictures.avif import save_avif
from mtc.pictures.picture import Picture
from mtc.pictures.pillow import READ_FAULTS, PackedImage
from mtc_bitstream import av1_strips
from mtc_bitstream.avif import MOST_PIXELS, MOST_SIDE, Avif, read_avif
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool

TRIMMED_FROM = 1 << 23  # pixels
ENCODED_A_SECOND = 4e6  # pixels, roughly: for the progress bar
GUIDED = {"deltaq-mode": "3", "enable-rate-guide-deltaq": "1", "sb-size": "64"}
STRIP_PIXELS = 1 << 22  # at most, roughly
JOINABLE = {"sb-size": "64", "enable-cdef": "0", "enable-restoration": "0", "enable-intrabc": "0"}
AS_SCREEN = {"tune-content": "screen"}  # libaom turns those tools on for any strip that looks drawn; then all need them


def check_encodable(picture: Picture) -> None:
    if max(picture.width, picture.height) > MOST_SIDE or picture.width * picture.height > MOST_PIXELS:
        raise MTCError(f"{picture.width}x{picture.height} is more than AVIF readers open; the classic profile takes it")


def encode(
    picture: Picture,
    recipe: Recipe,
    pool: ThreadPool,
    filtered: PackedImage | None = None,
    bit_shares: np.ndarray | None = None,
    progress: Progress = unwatched,
) -> Avif:
    """Without alpha. `filtered` stands in for the picture's colour, and `bit_shares` is the map of quantisers."""
    image = filtered or PackedImage(picture.colour)

    def save(image: PackedImage, more: dict[str, str], *, tiled: bool = False) -> Avif:
        file, lossless = io.BytesIO(), recipe.quantiser == LOSSLESS
        options = {} if lossless else TUNINGS[recipe.tuning] | {"end-usage": "q", "cq-level": str(recipe.quantiser)}
        if recipe.steeper:
            options["qm-max"] = str(MATRICES[recipe.quantiser + 1])
        save_avif(
            image,
            file,
            quality=100 if lossless else 50,  # `cq-level` overrides any but 100
            subsampling=":".join(recipe.chroma),
            speed=recipe.speed,
            max_threads=max(pool.threads, 2),  # one thread gives other bytes than any other number does
            autotiling=tiled,
            icc_profile=picture.icc,
            advanced=options | more,
        )
        return read_avif(file.getvalue())

    def in_strips(more: dict[str, str]) -> Avif | None:
        rows = av1_strips.strip_height(*image.size, STRIP_PIXELS)
        strips = [save(image.rows(top, top + rows), more) for top in range(0, image.height, rows)]
        return av1_strips.joined(strips, *image.size, STRIP_PIXELS)

    def coded() -> Avif:
        if recipe.in_strips and (avif := in_strips(JOINABLE) or in_strips(JOINABLE | AS_SCREEN)):
            return avif
        with _guide(bit_shares) as guide:
            return save(image, guide, tiled=recipe.tiled)

    if picture.width * picture.height >= TRIMMED_FROM:
        _trim_heap()
    try:
        avif = pool.aside(coded, picture.width * picture.height / ENCODED_A_SECOND, progress)
    except READ_FAULTS as error:
        raise MTCError(f"it cannot be written as AVIF ({error})") from error
    # Pillow would write EXIF anew, which breaks maker notes.
    return avif.with_metadata(picture.exif, picture.xmp)


@contextmanager
def _guide(bit_shares: np.ndarray | None) -> Iterator[dict[str, str]]:
    """libaom reads the map only from a file. Where none can be written, its own map serves."""
    options = {}
    with ExitStack() as stack:
        if bit_shares is not None:
            with suppress(OSError):
                path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mtc-")), "shares")
                path.write_text(" ".join(map(str, bit_shares.ravel().tolist())))
                options = GUIDED | {"rate-distribution-info": str(path)}
        yield options


def _trim_heap() -> None:
    """glibc keeps up to 64 MB of freed memory for each thread, which libaom's large buffers would come on top of."""
    with suppress(OSError, AttributeError):  # another C library
        ctypes.CDLL("libc.so.6").malloc_trim(0)
