"""A photograph's caption, from its metadata."""

import re

from mtc.pictures import exif, iptc, xmp
from mtc.pictures.picture import Picture

DESCRIPTION_TAG, CAPTION_DATASET = 0x010E, (2, 120)
FILLERS = re.compile(r".*DIGITAL CAMERA|.* DSC|DCIM[\\/].*|default")  # what cameras write unasked
BLANKS = re.compile(r"[\s\x00-\x1f\x7f-\x9f]+")


def caption_of(picture: Picture) -> str:
    """XMP's, or else IPTC's, or else EXIF's, on one line. Empty if there is none."""
    first = exif.Directory(picture.exif or b"")
    stored = [each.value for each in iptc.datasets(first.value(exif.IPTC)) if each.tag == CAPTION_DATASET]
    texts = xmp.description_in(picture.xmp or b""), *map(_text_of, (*stored, first.value(DESCRIPTION_TAG)))
    lines = (BLANKS.sub(" ", text).strip() for text in texts)
    return next((line for line in lines if line and not FILLERS.fullmatch(line)), "")


def _text_of(stored: bytes) -> str:
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp1252", errors="replace")
