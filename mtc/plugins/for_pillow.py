"""`Image.open("a.mtc")` and `image.save("a.mtc", rate=0.3)`."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from PIL import Image, ImageFile

from mtc import api
from mtc.plugins.options import ENCODING, known_options, with_profile
from mtc.settings import PROFILES
from mtc_bitstream import container
from mtc_bitstream.errors import MTCError

FORMAT = "MTC"
LAYERED_FORMAT = "MTC-LAYERED"
MODES = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}  # by channels
INFO_KEYS = ("icc_profile", "exif", "xmp", "dpi")  # Pillow's names, in `info` and as options of `save`


class UnreadableImage(MTCError, OSError):
    """Code written for Pillow expects a bad file to raise `OSError`."""


@contextmanager
def _as_pillow_error() -> Iterator[None]:
    try:
        yield
    except MTCError as error:
        raise UnreadableImage(str(error)) from error


def is_classic(start: bytes) -> bool:
    return start.startswith(container.MAGIC)


def is_avif(start: bytes) -> bool:
    return start[4:12] == b"ftypavif"


def _as_info(icc: bytes | None = None, exif: bytes | None = None, xmp: bytes | None = None) -> dict[str, Any]:
    from mtc.pictures.exif import PREFIX
    from mtc.pictures.metadata import resolution_of

    values = (icc, exif and PREFIX + exif, xmp, resolution_of(exif))
    return {key: value for key, value in zip(INFO_KEYS, values, strict=True) if value}


class MtcImageFile(ImageFile.ImageFile):
    """Pixels are the stored ones, and `info` holds the colour profile, as for Pillow's own formats."""

    format = FORMAT
    format_description = "Matched Texture Coding"

    def _open(self) -> None:
        from mtc import codec

        assert self.fp is not None
        data = self.fp.read()
        if not codec.profile_of(data):
            raise SyntaxError("no layer")  # Pillow's sign to try the next format
        lenient = ImageFile.LOAD_TRUNCATED_IMAGES  # with which Pillow also ignores a PNG's checksums
        with _as_pillow_error():
            facts = codec.describe(data, ignore_checksum=lenient)
            self.info.update(_as_info(**codec.read_metadata(data, ignore_checksum=lenient)))
        self._size, self._mode = (facts["width"], facts["height"]), MODES[facts["channels"]]
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), 0, (lenient,))]


class _Decoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        from mtc.codec import decode_picture

        assert self.fd is not None
        data = self.fd.read()
        with _as_pillow_error():  # the size has passed Pillow's own limit, which its users know how to move
            picture = decode_picture(data, max_pixels=self.state.xsize * self.state.ysize, ignore_checksum=self.args[0])
        self.set_as_raw(picture.pixels.tobytes())
        return -1, 0


def _save(image: Image.Image, file: IO[bytes], name: str | bytes) -> None:
    given = image.encoderinfo
    options = with_profile(known_options(given, ENCODING, INFO_KEYS), os.fsdecode(name))
    overrides = {key: given[key] for key in INFO_KEYS if key in given}
    own = image.info  # a copy of the image would not know its file, which may say more of its colours
    image.info = own | {key: v.tobytes() if isinstance(v, Image.Exif) else v for key, v in overrides.items()}
    try:
        file.write(api.encode(image, **options))
    finally:
        image.info = own


def register() -> None:
    Image.register_open(FORMAT, MtcImageFile, is_classic)
    Image.register_decoder(FORMAT, _Decoder)
    Image.register_save(FORMAT, _save)
    Image.register_extension(FORMAT, PROFILES["classic"])
    # Not in `Image.ID`, so it serves only those who ask by name, and Pillow keeps opening AVIF files itself.
    Image.OPEN[LAYERED_FORMAT] = MtcImageFile, is_avif
