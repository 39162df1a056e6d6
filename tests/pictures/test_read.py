import io
import warnings

import numpy as np
import pytest
import tifffile
from PIL import Image

from mtc import MTCError
from mtc.codec.reading import read_picture
from mtc.pictures import parse_picture
from tests.helpers.builders import distance, noise, png, saved

FORMATS = ["PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF", "PPM", "AVIF"]


def tiff(samples, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, samples, **options)
    return file.getvalue()


@pytest.mark.parametrize("format", FORMATS)
def test_content_decides_the_format(tmp_path, format):
    data = saved(noise(31, 33, 3), format)
    (tmp_path / "misnamed.png").write_bytes(data)
    assert np.array_equal(read_picture(tmp_path / "misnamed.png").pixels, Image.open(io.BytesIO(data)).convert("RGB"))


@pytest.mark.parametrize("format", sorted(set(FORMATS) - {"WEBP"}))
def test_grey_stays_grey(format):
    options = {"subsampling": "4:0:0"} if format == "AVIF" else {}  # Pillow 12.2 would write colour
    assert parse_picture(saved(noise(9, 8), format, **options)).pixels.shape == (9, 8)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("format", "options"), [*((each, {}) for each in FORMATS), ("TIFF", {"compression": "tiff_lzw"})]
)
def test_a_file_cut_anywhere_is_refused_or_whole(format, options, capfd):
    data = saved(noise(24, 24, 3), format, **options)
    whole = parse_picture(data).pixels
    for length in [*range(0, len(data), 13), *range(len(data) - 20, len(data))]:
        try:
            picture = parse_picture(data[:length])
        except MTCError as error:
            assert "\n" not in str(error)
        else:
            assert np.array_equal(picture.pixels, whole)
    assert not capfd.readouterr().err


def test_a_damaged_tiff_prints_nothing_of_its_own(capfd):
    data = saved(noise(24, 24, 3), "TIFF", compression="tiff_lzw")
    with pytest.raises(MTCError, match="damaged"):
        parse_picture(data[:20] + b"\xff" * 20 + data[40:])
    assert not capfd.readouterr().err


def test_an_error_names_the_file(tmp_path):
    (tmp_path / "notes.png").write_text("no picture")
    with pytest.raises(MTCError, match=r"notes\.png: not a picture"):
        read_picture(tmp_path / "notes.png")


@pytest.mark.parametrize("format", ["PNG", "GIF", "WEBP", "TIFF", "AVIF"])
def test_an_animation_gives_its_first_frame_and_a_note(format):
    first, second = (Image.new("RGB", (16, 16), colour) for colour in ((200, 30, 30), (0, 0, 255)))
    picture = parse_picture(saved(first, format, save_all=True, append_images=[second]))
    assert distance(picture.pixels, first) <= 3
    assert "first" in picture.notes[0]
    assert not parse_picture(saved(first, format)).notes


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_deep_tiff(channels, compression, byteorder):
    samples = noise(20, 18, *channels, top=65535)
    picture = parse_picture(tiff(samples, compression=compression, byteorder=byteorder, rowsperstrip=7))
    assert np.array_equal(picture.pixels, np.rint(samples / 257)) and "8 bits" in picture.notes[0]


@pytest.mark.parametrize("byteorder", "<>")
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("top", [255, 65535])
def test_tiff_in_planes(top, compression, byteorder):
    planes = noise(3, 20, 18, top=top)
    data = tiff(planes, photometric="rgb", planarconfig="separate", compression=compression, byteorder=byteorder)
    assert distance(parse_picture(data).pixels, np.dstack(planes) * (255 / top)) <= 1


@pytest.mark.parametrize("top", [255, 65535])
def test_tiff_where_white_is_zero(top):
    samples = noise(5, 6, top=top)
    assert distance(parse_picture(tiff(samples, photometric="miniswhite")).pixels, 255 - samples * (255 / top)) <= 0.5


def test_floating_point_tiff():
    assert parse_picture(tiff(np.float32([[0, 0.2, 1]]))).pixels.tolist() == [[0, 51, 255]]
    with pytest.raises(MTCError, match="from 0 to 1"):
        parse_picture(tiff(np.float32([[0, 300]])))


@pytest.mark.parametrize("top", [1023, 65535])
@pytest.mark.parametrize(("magic", "channels"), [(b"P5", ()), (b"P6", (3,))])
def test_deep_pnm(magic, channels, top):
    samples = noise(5, 6, *channels, top=top)
    picture = parse_picture(b"%s 6 5 %d\n" % (magic, top) + samples.astype(">u2").tobytes())
    assert distance(picture.pixels, samples * (255 / top)) <= 0.51 and len(picture.notes) == 1


def test_opaque_alpha_is_dropped_and_rgb_stays_rgb():
    assert parse_picture(saved(Image.new("RGBA", (3, 2), (9, 9, 9, 255)), "PNG")).pixels.shape == (2, 3, 3)


@pytest.mark.parametrize("format", FORMATS)
def test_our_pixel_limit_is_the_only_one(format, monkeypatch):
    data = saved(noise(20, 20, 3), format)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    with warnings.catch_warnings(action="error"):
        assert parse_picture(data, max_pixels=400).width == 20
    with warnings.catch_warnings(action="ignore"), pytest.raises(MTCError, match="limit of 399 pixels"):
        parse_picture(data, max_pixels=399)
    assert Image.MAX_IMAGE_PIXELS == 10


@pytest.mark.parametrize("data", [png(noise(1, 1), 8, 0, size=(60000, 60000)), b"P5 60000 60000 255\n"])
def test_a_small_file_that_claims_a_huge_picture(data):
    with pytest.raises(MTCError, match="60000x60000 is over the limit"):
        parse_picture(data)
