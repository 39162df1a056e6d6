"""Files that were once misread or passed over: raw, HEIC, JPEG XL, cropped AVIF, odd TIFF and unfinished JPEG."""

import io
import struct
import sys

import numpy as np
import pytest
import tifffile
from PIL import AvifImagePlugin, Image

import mtc
from mtc.pictures import format_picture, from_image, parse_picture
from mtc_bitstream.avif import read_avif
from tests.helpers.builders import distance, exif_block, heic, noise, patches, saved, with_properties
from tests.helpers.samples import sample

COLOURS = np.vstack([patches((200, 40, 40), (40, 200, 40), (40, 40, 200)), patches((0, 0, 0), (255,) * 3, (128,) * 3)])
PHOTO = sample("cat")[100:150, 150:225, :3]


def centres(pixels):
    return pixels[16::32, 16::32]


def tiff(*pages, **options):
    file = io.BytesIO()
    with tifffile.TiffWriter(file, **options) as writer:
        for pixels, settings in pages:
            writer.write(pixels, **settings)
    return file.getvalue()


PREVIEW = noise(8, 12, 3), {"subfiletype": 1, "subifds": 1}
RAW_FILES = {
    "DNG": tiff((noise(8, 12, 3), {"extratags": [(50706, "B", 4, (1, 4, 0, 0))]})),
    "NEF": tiff(PREVIEW, (noise(40, 60, top=4095), {"photometric": 32803}), byteorder=">"),
    "unmarked preview": tiff((noise(8, 12, 3), {"subifds": 1}), (noise(40, 60, top=4095), {"photometric": 32803})),
    "BigTIFF": tiff(PREVIEW, (noise(40, 60), {}), bigtiff=True),
    "CR2": b"II*\0\x10\0\0\0CR\2\0" + bytes(40),
    "CR3": b"\0\0\0\x18ftypcrx \0\0\0\1crx isom",
    "RAF": b"FUJIFILMCCD-RAW 0201" + saved(PHOTO, "JPEG"),
}


@pytest.mark.parametrize("kind", RAW_FILES)
def test_a_raw_file_is_refused_by_name(kind):
    with pytest.raises(mtc.MTCError, match="raw file"):
        parse_picture(RAW_FILES[kind])


def test_a_raw_file_is_refused_through_pillow_too():
    with pytest.raises(mtc.MTCError, match="raw file"):
        mtc.encode(Image.open(io.BytesIO(RAW_FILES["NEF"])))


def test_a_tiff_is_read_from_its_full_page_and_not_its_preview():
    assert np.array_equal(parse_picture(tiff((noise(8, 12, 3), {"subfiletype": 1}), (PHOTO, {}))).pixels, PHOTO)
    pyramid = tiff((PHOTO, {"subifds": 1}), (PHOTO[::2, ::2], {"subfiletype": 1}))
    assert np.array_equal(parse_picture(pyramid).pixels, PHOTO)


@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(("kind", "quarter"), [("f4", 0.25), ("u2", 16448), ("i2", 16448), ("i4", 16448)])
def test_byte_order_does_not_matter(kind, quarter, order, compression, tmp_path):
    path = tmp_path / "a.tif"
    path.write_bytes(tiff((np.full((8, 8), quarter, kind), {"compression": compression}), byteorder=order))
    with Image.open(path) as image, Image.open(path) as loaded:
        loaded.load()
        for picture in (parse_picture(path.read_bytes()), from_image(image), from_image(loaded)):
            assert (picture.pixels == 64).all()


@pytest.mark.parametrize("turns", range(4))
@pytest.mark.parametrize("mirror", [None, 0, 1])
def test_an_avif_is_cropped_then_turned_then_mirrored(turns, mirror):
    clap = struct.pack(">4IiIiI", 64, 1, 64, 2, 16, 1, -32, 2)  # the right two patches of the upper row
    mirroring = [] if mirror is None else [(b"imir", bytes([mirror]))]
    whole = saved(COLOURS, "AVIF", quality=95, subsampling="4:4:4")
    data = with_properties(whole, (b"clap", clap), (b"irot", bytes([turns])), *mirroring)
    expected = np.rot90(COLOURS[:32, 32:], turns)
    expected = expected if mirror is None else np.flip(expected, mirror)
    for pixels in (mtc.decode(data), from_image(Image.open(io.BytesIO(data))).pixels):
        assert distance(centres(pixels), centres(expected)) < 5
    assert (mtc.info(data)["height"], mtc.info(data)["width"]) == expected.shape[:2]


@pytest.mark.parametrize(
    "fields", [(200, 1, 32, 1, 0, 1, 0, 1), (32, 0, 32, 1, 0, 1, 0, 1), (32, 1, 32, 1, 40, 1, 0, 1)]
)
def test_an_impossible_crop_is_ignored(fields):
    data = with_properties(saved(COLOURS, "AVIF"), (b"clap", struct.pack(">4IiIiI", *fields)))
    assert mtc.decode(data).shape == COLOURS.shape


@pytest.mark.parametrize("depth", [8, 10])
def test_heic_is_turned_by_its_boxes_alone(depth):
    data = read_avif(with_properties(heic(COLOURS, depth), (b"irot", b"\3"))).with_metadata(exif_block(6)[6:], b"<x/>")
    picture = parse_picture(data.to_bytes())
    assert distance(centres(picture.pixels), centres(np.rot90(COLOURS, -1))) < 5
    assert (picture.exif, picture.xmp) == (exif_block(1)[6:], b"<x/>")
    with pytest.raises(mtc.MTCError, match="over the limit"):
        parse_picture(data.to_bytes(), max_pixels=100)
    with pytest.raises(mtc.MTCError, match="HEIC file is damaged"):
        parse_picture(data.to_bytes()[:-200])


@pytest.mark.parametrize("name", [b"mime", b"rdf+"])
def test_a_heic_with_a_damaged_type_is_refused(name):
    data = read_avif(heic(COLOURS)).with_metadata(None, b"<x/>").to_bytes()
    with pytest.raises(mtc.MTCError, match=r"HEIC file is damaged.*not text"):
        parse_picture(data.replace(name, b"\xed" + name[1:], 1))


@pytest.fixture
def jxl():
    pytest.importorskip("pillow_jxl")
    return lambda pixels, **options: saved(pixels, "JXL", effort=1, lossless=True, **options)


@pytest.mark.parametrize("shape", [(50, 75), (16, 24, 2), (90, 160, 3), (600, 7, 4)])
def test_jpeg_xl_is_read_within_the_limit(jxl, shape):
    data = jxl(noise(*shape))
    assert np.array_equal(parse_picture(data, max_pixels=shape[0] * shape[1]).pixels, noise(*shape))
    with pytest.raises(mtc.MTCError, match=f"{shape[1]}x{shape[0]} is over the limit"):
        parse_picture(data, max_pixels=shape[0] * shape[1] - 1)
    with pytest.raises(mtc.MTCError, match="damaged"):
        parse_picture(data[:-20])


@pytest.mark.parametrize("compressed", [False, True])
def test_jpeg_xl_keeps_its_metadata(jxl, compressed):
    picture = parse_picture(jxl(PHOTO, exif=exif_block(), xmp=b"<x/>", compress_metadata=compressed))
    assert (picture.exif, picture.xmp, picture.icc) == (exif_block()[6:], b"<x/>", None)


def test_heic_names_its_missing_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(mtc.MTCError, match="pip install pillow-heif"):
        parse_picture(heic(noise(64, 64, 3)))


def test_jpeg_xl_names_its_missing_library(jxl, monkeypatch):
    data = jxl(PHOTO)
    monkeypatch.setitem(sys.modules, "pillow_jxl", None)
    with pytest.raises(mtc.MTCError, match="pip install"):
        parse_picture(data)


@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"restart_marker_rows": 1}, {"optimize": True}])
def test_a_jpeg_may_lack_its_end_marker_but_no_pixels(options):
    data = saved(PHOTO, "JPEG", **options)
    for ending in (b"", b"\xff", bytes(500)):
        picture = parse_picture(data[:-2] + ending)
        assert np.array_equal(picture.pixels, Image.open(io.BytesIO(data))) and "end marker" in picture.notes[0]
    assert np.array_equal(from_image(Image.open(io.BytesIO(data[:-2]))).pixels, picture.pixels)
    markers = [at for at in range(len(data) - 2) if data[at] == 0xFF and data[at + 1]]
    for length in {*range(3, len(data) - 8, 23), *markers[2:]}:
        with pytest.raises(mtc.MTCError, match="cut short"):
            parse_picture(data[:length])


def test_an_end_marker_does_not_hide_missing_pixels():
    data = saved(PHOTO, "JPEG")
    with pytest.raises(mtc.MTCError, match="pixels are missing"):
        parse_picture(data[:-300] + b"\xff\xd9")
    assert (parse_picture(saved(np.full((40, 40, 3), 128, np.uint8), "JPEG")).pixels == 128).all()


def test_a_pillow_without_avif_gets_one_line(monkeypatch):
    plain, layered = saved(PHOTO, "AVIF"), mtc.encode(PHOTO, profile="layered", quality=99)
    picture = parse_picture(plain)
    monkeypatch.setattr(AvifImagePlugin, "SUPPORTED", False)
    for attempt in (
        lambda: mtc.encode(PHOTO, profile="layered"),
        lambda: mtc.encode(PHOTO, profile="plain"),
        lambda: mtc.decode(plain),
        lambda: mtc.decode(layered),
        lambda: format_picture(picture, ".avif"),
    ):
        with pytest.raises(mtc.MTCError, match=r"^this Pillow was built without AVIF"):
            attempt()


def test_threads_limit_the_av1_decoder(monkeypatch):
    large, asked = np.zeros((512, 512, 3), np.uint8), []
    files = saved(large, "AVIF"), mtc.encode(large, profile="layered", quality=99), saved(PHOTO, "AVIF")
    decoder = AvifImagePlugin._avif.AvifDecoder
    monkeypatch.setattr(AvifImagePlugin._avif, "AvifDecoder", lambda *given: asked.append(given[2]) or decoder(*given))
    for data in files:
        mtc.decode(data, threads=7)
    assert asked == [7, 7, 1] and AvifImagePlugin.DEFAULT_MAX_THREADS == 0
