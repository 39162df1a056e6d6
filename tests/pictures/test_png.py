import struct
import zlib

import numpy as np
import pytest

from mtc import MTCError
from mtc.pictures import parse_picture
from tests.helpers.builders import chunk, noise, png

TYPES = [(0, depth, ()) for depth in (1, 2, 4, 8, 16)]
TYPES += [(kind, depth, (channels,)) for kind, channels in ((2, 3), (4, 2), (6, 4)) for depth in (8, 16)]


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize("size", [(11, 13), (3, 1)])
@pytest.mark.parametrize(("kind", "depth", "channels"), TYPES)
def test_every_type_is_scaled_to_the_nearest_level(kind, depth, channels, size, interlaced):
    top = 2**depth - 1
    samples = noise(*size, *channels, top=top)
    picture = parse_picture(png(samples, depth, kind, interlaced=interlaced))
    assert np.array_equal(picture.pixels, np.rint(samples * (255 / top)))
    assert picture.colour.dtype == np.uint8 and picture.colour.flags.c_contiguous and picture.colour.flags.writeable
    assert any("8 bits" in note for note in picture.notes) == (depth == 16)


@pytest.mark.parametrize(("kind", "depth", "channels"), TYPES[:7])
def test_only_the_exact_key_colour_is_transparent(kind, depth, channels):
    samples = noise(6, 7, *channels, top=2**depth - 1)
    samples[0, 0] = samples[4, 4] = 2**depth - 1
    samples[0, 1] = samples[0, 0] - 1  # at 16 bits, the same high byte
    key = chunk(
        b"tRNS", samples[0, 0].astype(">u2").tobytes().rjust(2, b"\0") if channels else struct.pack(">H", 2**depth - 1)
    )
    clear = (samples == samples[0, 0]).reshape(6, 7, -1).all(axis=2)
    assert np.array_equal(parse_picture(png(samples, depth, kind, key)).alpha, np.where(clear, 0, 255))


@pytest.mark.parametrize("depth", [1, 2, 4, 8])
@pytest.mark.parametrize("alphas", [b"\0", b"\x80\x00"])
@pytest.mark.parametrize("grey", [False, True])
def test_palettes(depth, alphas, grey):
    indices, palette = noise(9, 10, top=2**depth - 1), noise(2**depth, 3)
    indices[0, 0] = 0
    palette = palette[:, [0, 0, 0]] if grey else palette
    picture = parse_picture(png(indices, depth, 3, chunk(b"PLTE", palette.tobytes()), chunk(b"tRNS", alphas)))
    assert np.array_equal(picture.colour, palette[indices, 0] if grey else palette[indices])
    assert np.array_equal(picture.alpha, np.frombuffer(alphas.ljust(256, b"\xff"), np.uint8)[indices])


@pytest.mark.parametrize(
    "comment",
    [
        chunk(b"zTXt", b"Comment\0\0" + zlib.compress(bytes(3_000_000))),
        chunk(b"tEXt", b"Comment\0text")[:-1] + b"?",
        chunk(b"tEXt", b"transparency\x000"),
        chunk(b"tEXt", b"interlace\x001"),
        chunk(b"gAMA", bytes(4)),
        chunk(b"cHRM", bytes(32)),
    ],
    ids=["long", "bad checksum", "poses as tRNS", "poses as header", "zero gamma", "zero primaries"],
)
def test_odd_metadata_does_not_touch_the_picture(comment):
    samples = noise(9, 9, 3)
    picture = parse_picture(png(samples, 8, 2, comment))
    assert np.array_equal(picture.pixels, samples) and picture.icc is None


def test_long_compressed_xmp_is_kept():
    xmp = b"<x>" + b" " * 2_000_000 + b"</x>"
    text = chunk(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(xmp))
    assert parse_picture(png(noise(2, 2), 8, 0, text)).xmp == xmp


def test_missing_rows_are_refused():
    with pytest.raises(MTCError, match="rows are missing"):
        parse_picture(png(noise(8, 8), 8, 0, size=(8, 9)))


def test_no_flipped_bit_changes_the_picture_silently():
    samples = noise(4, 4, 3)
    data = png(samples, 8, 2)
    for position in range(len(data)):
        try:
            picture = parse_picture(data[:position] + bytes([data[position] ^ 4]) + data[position + 1 :])
        except MTCError:
            continue
        assert np.array_equal(picture.pixels, samples)
