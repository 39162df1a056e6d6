"""Other decoders open a plain file, and show its grain."""

import base64
import io
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.cli import main
from mtc_bitstream.av1 import avif_with_grain
from mtc_bitstream.avif import read_avif, read_boxes
from tests.helpers.samples import sample

GRASS = sample("grass")[:202, :254]
PICTURES = {
    "420": (np.dstack([GRASS * 0.8, GRASS, GRASS * 0.5]).astype(np.uint8), ["--chroma", "420"]),
    "444": (sample("cat")[:200, 100:356], ["--chroma", "444"]),
    "grey": (GRASS[1:, 1:], []),
}


def rgb(file):
    return np.array(Image.open(file).convert("RGB")).astype(int)


@pytest.fixture(scope="module", params=PICTURES)
def coded(request, tmp_path_factory):
    """The file's path, its `--recon`, and the grain in that."""
    folder, (pixels, flags) = tmp_path_factory.mktemp("plain"), PICTURES[request.param]
    Image.fromarray(pixels).save(folder / "in.png")
    words = [
        folder / "in.png",
        folder / "a.avif",
        "--profile",
        "plain",
        "--quality",
        "15",
        "--recon",
        folder / "recon.png",
    ]
    assert main(["encode", *map(str, words), *flags]) == 0
    recon = rgb(folder / "recon.png")
    grain = recon - rgb(io.BytesIO(avif_with_grain((folder / "a.avif").read_bytes(), None)))
    assert grain.std() > 2
    return folder / "a.avif", recon, grain


def assert_shows(shown, recon, grain):
    """Libraries round YUV to RGB, and enlarge chroma, in their own ways."""
    assert np.abs(shown - recon).mean() < 1
    assert np.corrcoef((shown - recon + grain).mean(2).ravel(), grain.mean(2).ravel())[0, 1] > 0.95


def test_it_has_only_standard_boxes_and_pillow_shows_the_recon(coded):
    path, recon, _ = coded
    assert [box.kind for box in read_boxes(path.read_bytes())] == [b"ftyp", b"meta", b"mdat"]
    np.testing.assert_array_equal(rgb(path), recon)
    np.testing.assert_array_equal(
        rgb(path)[..., 1], np.atleast_3d(mtc.decode(path.read_bytes())).take(1, 2, mode="clip")
    )


@pytest.mark.parametrize(
    "command",
    [
        "avifdec {} {}",
        "ffmpeg -v error -c:v libdav1d -i {} -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 {}",
        "ffmpeg -v error -c:v libaom-av1 -i {} -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 {}",
    ],
)
def test_programs_show_the_recon(coded, command, tmp_path):
    if not shutil.which(command.split()[0]):
        pytest.skip(f"needs {command.split()[0]} on PATH")
    paths = iter([coded[0], tmp_path / "shown.png"])
    subprocess.run([next(paths) if word == "{}" else word for word in command.split()], check=True, capture_output=True)
    assert_shows(rgb(tmp_path / "shown.png"), *coded[1:])


def test_chromium_shows_the_recon(coded, browser):
    with browser.new_page() as page:
        page.set_content(f'<img src="data:image/avif;base64,{base64.b64encode(coded[0].read_bytes()).decode()}">')
        assert_shows(rgb(io.BytesIO(page.locator("img").screenshot())), *coded[1:])


@pytest.mark.parametrize(("chroma", "profile", "halved"), [(None, 1, False), ("420", 0, True), ("444", 1, False)])
def test_halved_chroma_is_av1s_main_profile(chroma, profile, halved):
    data = mtc.encode(sample("cat")[:64, :64], profile="plain", chroma=chroma)
    configuration = read_avif(data).picture.find(b"av1C")
    assert (configuration[1] >> 5, configuration[2] & 12 == 12) == (profile, halved)
