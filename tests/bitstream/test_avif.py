import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from mtc import MTCError
from mtc_bitstream.avif import read_avif
from tests.helpers.builders import exif_block, noise, p3_profile, saved


def box(kind, *contents):
    return struct.pack(">I4s", 8 + sum(map(len, contents)), kind) + b"".join(contents)


def test_a_file_written_again_is_the_same_to_libavif():
    data = saved(noise(20, 30, 4), "AVIF", exif=exif_block(), xmp=b"<x/>", icc_profile=p3_profile(2.2))
    avif = read_avif(data)
    assert (avif.exif, avif.xmp, avif.picture.find(b"colr", b"prof")[4:]) == (
        exif_block()[6:],
        b"<x/>",
        p3_profile(2.2),
    )
    before, after = (Image.open(io.BytesIO(each)) for each in (data, avif.to_bytes()))
    assert np.array_equal(before, after) and before.info == after.info and after.mode == "RGBA"


def test_items_may_be_numbered_in_32_bits():
    data = saved(noise(20, 30, 3), "AVIF")
    avif = read_avif(data)
    wide = replace(avif, items={70_000: avif.picture}, primary=70_000).with_metadata(None, b"<x/>")
    after = Image.open(io.BytesIO(wide.to_bytes()))
    assert np.array_equal(after, Image.open(io.BytesIO(data))) and after.info["xmp"] == b"<x/>"


def by_hand(length):
    """Version 1 of `iloc`: two extents in `idat`, out of order, after a base offset."""
    place = struct.pack(">B3xBBH3HIH4I", 1, 0x44, 0x40, 1, 7, 1, 0, 2, 2, 3, length, 0, 3)
    entry = box(b"infe", struct.pack(">B3xHH4sx", 2, 7, 0, b"av01"))
    inner = (box(b"pitm", bytes(4), b"\0\7"), box(b"iloc", place), box(b"iinf", bytes(4), b"\0\1", entry))
    return box(b"ftyp", b"avif", bytes(4)) + box(b"meta", bytes(4), *inner, box(b"idat", b"..defabc"))


def test_extents_are_joined_and_bounded():
    assert read_avif(by_hand(3)).picture.data == b"abcdef"
    with pytest.raises(MTCError, match="cut short"):
        read_avif(by_hand(4))
