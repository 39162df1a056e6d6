"""The AV1 base, written and read by Pillow. Nothing here needs Numba."""

import io
import warnings

import numpy as np
from PIL import Image, ImageFilter
from PIL.AvifImagePlugin import AvifImageFile

from mtc.picture import Picture
from mtc.pictures.arrays import check_size
from mtc.pictures.read import READ_FAULTS
from mtc.stages.parallel import Crew
from mtc_bitstream.boxes import coded_size
from mtc_bitstream.errors import MTCError
from mtc_bitstream.fields import damaged

MOST_SIDE, MOST_PIXELS = 32768, 16384**2  # what libavif's readers open
# A quality for each of AV1's 64 quantisers, coarsest first. Every other quality gives the same bytes as one of these.
LEVELS = (
    *(0, 3, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 35, 37, 39, 40, 42, 44, 45, 47, 49, 50, 52),
    *(54, 55, 56, 58, 59, 60, 62, 63, 64, 66, 67, 68, 70, 71, 72, 74, 75, 76, 78, 79, 80, 82, 83, 84, 86, 87, 88),
    *(90, 91, 92, 94, 95, 96, 98, 99, 100),
)
SPEEDS = {1: 9, 2: 8, 3: 6, 4: 5, 5: 4}  # libaom's, by effort
TILED_FROM = 1 << 19  # pixels; tiles cost bytes, and let a decoder use its threads
OPTIONS = {
    "sharpness": "0",  # full deblocking and plain rounding: the layer does the sharpening
    "enable-chroma-deltaq": "0",  # chroma as fine as luma: the layer makes up lost texture better than lost colour
}
ENCODED_A_SECOND, DECODED_A_SECOND = 4e6, 1e8  # pixels, roughly: for the progress bar
EXACT_ALPHA, CLOSE_ALPHA = {"alpha:lossless": "1"}, {"alpha:end-usage": "q", "alpha:cq-level": "8"}
EMPTY_EXIF = b"II*\0\x08\0\0\0\0\0\0\0\0\0"


def level_of(quality: float) -> int:
    return max(level for level, least in enumerate(LEVELS) if least <= quality)


def check_encodable(picture: Picture) -> None:
    if max(picture.width, picture.height) > MOST_SIDE or picture.width * picture.height > MOST_PIXELS:
        raise MTCError(f"{picture.width}x{picture.height} is more than AVIF readers open; the classic profile takes it")


def _soften(image: Image.Image, softening: float) -> Image.Image:
    """Up to 1, that share of a 3x3 blur, which sharpens when it is negative. Each 1 more doubles the blur's width."""
    if softening > 1:
        return image.filter(ImageFilter.GaussianBlur(2 ** (softening - 1.5)))
    taps = (softening / 4, 1 - softening / 2, softening / 4)
    return image.filter(ImageFilter.Kernel((3, 3), [a * b for a in taps for b in taps])) if softening else image


def encode_base(
    picture: Picture, level: int, effort: int, crew: Crew, *, softening: float = 0, exact_alpha: bool = True
) -> bytes:
    """A plain AVIF."""
    image = _soften(Image.fromarray(picture.colour), softening)
    if picture.alpha is not None:
        image = image.convert("RGB")
        image.putalpha(Image.fromarray(picture.alpha))
    # Pillow would write EXIF anew, which loses thumbnails and breaks maker notes. So it gets a blank to be filled in.
    exif = picture.exif or b""
    blank = EMPTY_EXIF.ljust(len(exif), b"\xa5") if len(exif) > len(EMPTY_EXIF) else exif
    file = io.BytesIO()
    options = {
        "quality": LEVELS[level],
        "subsampling": "4:0:0" if picture.colour.ndim == 2 else "4:4:4",
        "speed": SPEEDS[effort],
        "max_threads": max(crew.threads, 2),  # one thread gives other bytes than any other number does
        "autotiling": picture.width * picture.height >= TILED_FROM,
        "advanced": OPTIONS | (EXACT_ALPHA if exact_alpha else CLOSE_ALPHA),
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # of flaws in EXIF, which is only passed on
            crew.aside(
                lambda: image.save(file, "AVIF", icc_profile=picture.icc, exif=blank, xmp=picture.xmp, **options),
                picture.width * picture.height / ENCODED_A_SECOND,
            )
    except READ_FAULTS as error:
        raise MTCError(f"it cannot be written as AVIF ({error})") from error
    return file.getvalue().replace(blank, exif, 1)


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
