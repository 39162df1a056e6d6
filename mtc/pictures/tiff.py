"""What Pillow's TIFF reader needs to give the right page and the right samples, and to do so quietly."""

from typing import Any

from PIL import ImageFile

from mtc.pictures import exif, iptc, raw
from mtc_bitstream.errors import MTCError

PLANAR_CONFIGURATION, SEPARATE_PLANES, PHOTOSHOP_TAG = 284, 2, 34377  # a tag and one of its values; another tag
# libtiff gives samples in the machine's byte order, but Pillow unpacks these in the file's.
NATIVE_LAYOUTS = {"F;32BF": "F;32NF", "F;64BF": "F;64NF", "I;32BS": "I;32NS", "I;16BS": "I;16NS", "I;32B": "I;32N"}


def tag_of(image: ImageFile.ImageFile, tag: int) -> Any:
    return getattr(image, "tag_v2", {}).get(tag)


def prepare(image: ImageFile.ImageFile, data: bytes) -> None:
    """Go to the first page that is no preview, and mend its byte order."""
    hides_more = tag_of(image, raw.SUBDIRECTORIES) or data[:4] not in exif.MARKS  # Pillow skips a BigTIFF's
    try:
        while (tag_of(image, raw.SUBFILE_TYPE) or 0) & raw.REDUCED:
            image.seek(image.tell() + 1)
    except EOFError:
        if hides_more:
            raise MTCError("only a preview can be read: it may be a camera's raw file, to be developed first") from None
        image.seek(0)
    for index, tile in enumerate(image.tile):
        if tile.codec_name == "libtiff" and isinstance(tile.args, tuple) and tile.args[0] in NATIVE_LAYOUTS:
            image.tile[index] = tile._replace(args=(NATIVE_LAYOUTS[tile.args[0]], *tile.args[1:]))


def tiff_info(data: bytes) -> dict[str, Any]:
    first = exif.Directory(data if data[:4] in exif.MARKS else b"")
    return {"iptc": iptc.unwrapped(first.value(exif.IPTC) or first.value(PHOTOSHOP_TAG))}
