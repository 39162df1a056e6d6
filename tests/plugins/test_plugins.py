import io
import subprocess
import sys

import imageio.v3 as iio
import numpy as np
import pytest
from PIL import Image

import mtc
from tests import SAMPLES
from tests.helpers.builders import exif_block, noise, p3_profile, saved

GRASS = Image.open(SAMPLES / "grass.png").crop((0, 0, 192, 160))


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_pillow_saves_and_opens(tmp_path, mode):
    path = tmp_path / "a.mtc"
    GRASS.convert(mode).save(path, rate=0.3)
    assert path.read_bytes() == mtc.encode(GRASS.convert(mode), rate=0.3)
    with Image.open(path) as image:
        assert (image.format, image.mode, image.size) == ("MTC", mode, GRASS.size)
        assert np.array_equal(image, mtc.decode(path.read_bytes()))


def test_pillow_carries_metadata():
    data = saved(noise(8, 8, 3), "MTC", icc_profile=p3_profile(2), exif=exif_block(), xmp=b"<x/>")
    image = Image.open(io.BytesIO(data))
    assert (image.info["icc_profile"], image.info["xmp"], image.getexif()[0x010F]) == (p3_profile(2), b"<x/>", "Maker")
    assert np.array_equal(image, mtc.decode(data, srgb=False))
    assert Image.open(io.BytesIO(saved(image, "JPEG", exif=image.info["exif"]))).getexif()[0x010F] == "Maker"


def test_pillow_opens_a_layered_file_as_avif_unless_asked(tmp_path):
    path = tmp_path / "a.avif"
    GRASS.save(path, "MTC", rate=0.5)
    assert mtc.info(path.read_bytes())["profile"] == "layered"
    with Image.open(path) as plain, Image.open(path, formats=["MTC-LAYERED"]) as layered:
        assert (plain.format, plain.size) == ("AVIF", GRASS.size)
        assert np.array_equal(layered, mtc.decode(path.read_bytes()))
    assert Image.open(io.BytesIO(saved(GRASS, "AVIF")), formats=["MTC-LAYERED", "AVIF"]).format == "AVIF"


def test_pillow_gets_the_errors_that_it_expects(monkeypatch):
    data = mtc.encode(GRASS)
    with pytest.raises(OSError) as caught:
        Image.open(io.BytesIO(data[:-5])).load()
    assert isinstance(caught.value, mtc.MTCError)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(data))


@pytest.mark.parametrize(
    ("name", "profile", "how"), [("a.mtc", "classic", {}), ("a.avif", "layered", {"plugin": "mtc"})]
)
def test_imageio(tmp_path, name, profile, how):
    path, pixels = tmp_path / name, np.asarray(GRASS) / 255
    iio.imwrite(path, pixels, rate=0.5, **how)
    data = path.read_bytes()
    assert data == mtc.encode(pixels, rate=0.5, profile=profile)
    assert data == iio.imwrite("<bytes>", pixels, extension=path.suffix, rate=0.5, **how)
    for source in (path, data):
        assert np.array_equal(iio.imread(source, **how), mtc.decode(data))
    assert iio.improps(path, **how).shape == (160, 192) and iio.immeta(path, **how)["profile"] == profile
    assert len(list(iio.imiter(path, **how))) == 1
    with pytest.raises(mtc.MTCError):
        iio.imwrite(path, pixels, size=1, **how)
    assert path.read_bytes() == data


@pytest.mark.filterwarnings("ignore")
def test_imageio_is_not_offered_other_files(tmp_path):
    with pytest.raises(OSError):
        iio.imwrite(tmp_path / "a.xyz", noise(8, 8), plugin="mtc")


@pytest.mark.parametrize("imports", ["mtc, imageio.v3 as iio", "imageio.v3 as iio, mtc"])
def test_the_order_of_imports_does_not_matter(tmp_path, imports):
    (tmp_path / "a.mtc").write_bytes(mtc.encode(GRASS))
    script = f"import {imports}; print(iio.immeta('a.mtc')['profile'])"
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True).stdout.strip() == b"classic"
    )


def test_imageio_reads_through_pillow_if_the_import_hook_is_lost(tmp_path):
    (tmp_path / "a.mtc").write_bytes(data := mtc.encode(GRASS))
    script = (
        "import sys; finders = sys.meta_path[:]; import mtc; sys.meta_path[:] = finders; import imageio;"
        "assert 'mtc' not in imageio.config.known_plugins; imageio.v3.imwrite('a.png', imageio.v3.imread('a.mtc'))"
    )
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert np.array_equal(Image.open(tmp_path / "a.png"), mtc.decode(data))


@pytest.mark.parametrize(("name", "profile"), [("a.avif", "plain"), ("a.mtc", "classic")])
def test_with_a_target_the_extension_picks_the_profile(tmp_path, name, profile):
    path, options = tmp_path / name, {"target": "good", "density": 2, "exact_alpha": True}
    expected = mtc.encode(np.asarray(GRASS), profile=profile, **options)
    GRASS.save(path, "MTC", **options)
    assert path.read_bytes() == expected
    assert iio.imwrite("<bytes>", np.asarray(GRASS), extension=path.suffix, plugin="mtc", **options) == expected


def test_with_no_extension_the_format_means_classic():
    assert mtc.info(saved(GRASS, "MTC", target="good"))["profile"] == "classic"


def test_a_misspelt_option_gets_a_warning_at_the_callers_line(tmp_path):
    path = tmp_path / "a.mtc"
    with pytest.warns(UserWarning) as caught:
        GRASS.save(path, profil="plain", optimize=True, dpi=(300, 300))
        iio.imwrite(path, np.asarray(GRASS), tagret=70)
        iio.imread(path, banana=1)
    assert [str(each.message).removeprefix("mtc ignores the unknown option ") for each in caught] == [
        "profil; did you mean profile?",
        "tagret; did you mean target?",
        "banana",
    ]
    assert {each.filename for each in caught} == {__file__}
