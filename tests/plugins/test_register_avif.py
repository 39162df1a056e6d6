"""`mtc.register_avif`. What each argument should do is taken from Pillow's own file for the same call."""

import io
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import AvifImagePlugin, Image, ImageCms, ImageOps

import mtc
import mtc_metrics
from mtc_bitstream.avif import read_avif
from tests.helpers.builders import p3_profile, saved
from tests.helpers.samples import psnr, sample

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CAT = Image.fromarray(sample("cat")[80:176, 120:248])
MAKER, ORIENTATION, GPS = 0x010F, 0x0112, 0x8825
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def save(image=CAT, **arguments):
    return saved(image.copy(), "AVIF", **arguments)


def ours(defaults, image=CAT, **arguments):
    with mtc.register_avif(**defaults):
        return save(image, **arguments)


def plain(**options):
    return mtc.encode(CAT, profile="plain", **({} if "target" in options else {"chroma": "420"}) | options)


def opened(data):
    return Image.open(io.BytesIO(data))


def tags(**more):
    exif = Image.Exif()
    exif.update({MAKER: "Maker", GPS: {1: "N"}} | ({ORIENTATION: more["turn"]} if more else {}))
    return exif


@pytest.mark.parametrize(
    ("defaults", "arguments", "options"),
    [
        ({}, {}, {"quality": 75}),
        ({"quality": 30}, {}, {"quality": 30}),
        ({"quality": 30}, {"quality": 60, "optimize": 1}, {"quality": 60}),
        ({"target": "good"}, {"quality": 90, "codec": "auto"}, {"target": 60}),
        ({"target": "good"}, {"quality": 100, "save_all": True}, {"target": 60}),
        ({"target": "good", "density": 2}, {"target": 80}, {"target": 80, "density": 2}),
        ({"target": "good", "density": 2}, {"target": None, "quality": 40}, {"quality": 40}),
        ({"size": 1500}, {}, {"size": 1500}),
        ({"size": 1500}, {"rate": 0.7}, {"rate": 0.7}),
        ({"size": 9000}, {"quality": 40}, {"quality": 40}),
        ({"chroma": "444"}, {"subsampling": "4:2:0"}, {"quality": 75, "chroma": "420"}),
        ({"chroma": "444"}, {"autotiling": True}, {"quality": 75, "chroma": "444"}),
        ({"target": "good"}, {"subsampling": "4:2:0"}, {"target": 60, "chroma": "420"}),
        ({"effort": 4}, {"speed": 8, "max_threads": 1}, {"quality": 75, "effort": 2}),
        ({"resize": 64}, {"range": "full", "duration": 5}, {"quality": 75, "resize": 64}),
    ],
)
def test_defaults_and_arguments_become_our_options(defaults, arguments, options):
    assert ours(defaults, **arguments) == plain(**options) != save()


@pytest.mark.parametrize("quality", [30, 61, 80])
def test_a_quality_looks_about_as_pillows_does(quality):
    image = Image.fromarray(sample("coffee"))
    own, pillows = (
        mtc_metrics.score(sample("coffee"), np.asarray(opened(data)), "ssimulacra2")
        for data in (ours({}, image, quality=quality), save(image, quality=quality))
    )
    assert abs(own - pillows) < 5  # half the distance between two named targets


@pytest.mark.parametrize(
    "arguments",
    [
        {"advanced": {"tune": "psnr"}},
        {"advanced": {}},
        {"subsampling": "4:2:2"},
        {"subsampling": "4:0:0"},
        {"range": "limited"},
        {"tile_cols": 1},
        {"autotiling": False},
        {"alpha_premultiplied": True},
        {"quality": 100, "subsampling": "4:4:4"},
    ],
)
def test_what_we_cannot_do_is_pillows_file(arguments):
    assert ours({"target": "good"}, **arguments) == save(**arguments)


def test_without_a_target_the_file_has_pillows_chroma_and_brand():
    own, pillows = ours({}), save()
    assert b"MA1B" in pillows[:40] and b"MA1B" in own[:40] and own != pillows


def test_a_jpeg_with_a_second_picture_is_no_animation():
    phones = saved(CAT, "MPO", save_all=True, append_images=[CAT.rotate(9)])
    with mtc.register_avif():
        assert opened(phones).is_animated and saved(opened(phones), "AVIF") == save(opened(phones))


def test_an_animation_stays_one():
    gif = saved(CAT, "GIF", save_all=True, append_images=[CAT.rotate(9)])
    with mtc.register_avif():
        assert opened(saved(opened(gif), "AVIF", save_all=True)).n_frames == 2
        assert opened(save(append_images=[CAT.rotate(9)])).n_frames == 2


@pytest.mark.parametrize(
    "arguments", [{"quality": 101}, {"quality": 50.0}, {"codec": "none"}, {"subsampling": "9"}, {"exif": b"junk"}]
)
def test_what_pillow_refuses_is_refused_alike(arguments):
    with pytest.raises(Exception) as pillows:
        save(**arguments)
    with pytest.raises(pillows.type) as own:
        ours({"target": "good"}, **arguments)
    assert str(own.value) == str(pillows.value)


@pytest.mark.parametrize(
    "arguments",
    [
        dict,
        lambda: {"icc_profile": None},
        lambda: {"icc_profile": SRGB, "xmp": "<é/>", "dpi": (300, 300)},
        lambda: {"exif": tags(), "xmp": b"<x/>"},
        lambda: {"exif": tags().tobytes()},
        lambda: {"exif": tags(turn=1).tobytes()[6:]},
    ],
)
def test_metadata_is_what_pillow_would_write(arguments):
    located = opened(saved(CAT, "JPEG", exif=tags(turn=6), xmp=b"<secret/>", icc_profile=p3_profile(2), dpi=(9, 9)))
    own, pillows = ours({"target": "good"}, located, **arguments()), save(located, **arguments())
    assert own != pillows and opened(own).size == CAT.size
    assert opened(own).info | {"exif": None} == opened(pillows).info | {"exif": None}  # its prefix is optional
    assert (read_avif(own).exif, read_avif(own).xmp) == (read_avif(pillows).exif, read_avif(pillows).xmp)


def test_strip_leaves_the_profile_and_the_orientation():
    image = opened(ours({"strip": True}, exif=tags(turn=6), xmp=b"<x/>", icc_profile=SRGB))
    assert (dict(image.getexif()), image.info["icc_profile"], image.info.get("xmp")) == ({ORIENTATION: 6}, SRGB, None)


@pytest.mark.parametrize("turn", range(10))
def test_orientation(turn):
    image = CAT.convert("RGBA")
    image.putalpha(Image.linear_gradient("L").resize(CAT.size))
    own, pillows = ours({}, image, exif=tags(turn=turn)), save(image, exif=tags(turn=turn))
    assert opened(own).getexif() == opened(pillows).getexif() and read_avif(own).exif == read_avif(pillows).exif
    assert psnr(mtc.decode(own), np.asarray(ImageOps.exif_transpose(opened(pillows)))) > 30


def test_a_budget_and_a_box_are_those_of_the_turned_file():
    bare = len(ours({"quality": 30}, exif=tags(turn=1)))
    with pytest.warns(UserWarning, match="capped at"):
        assert len(ours({"quality": 30, "size": bare + 19}, exif=tags(turn=5))) <= bare + 19
    assert len(ours({"quality": 30, "size": bare + 20}, exif=tags(turn=5))) == bare + 20
    assert mtc.decode(ours({"resize": (48, None)}, exif=tags(turn=6))).shape == (64, 48, 3)


@pytest.mark.parametrize("mode", ["1", "L", "LA", "P", "PA", "RGBA", "RGBa", "CMYK", "YCbCr", "I;16", "F"])
def test_every_mode_comes_back_as_from_pillow(mode):
    image = CAT.convert("RGBA" if mode == "RGBa" else "L" if mode in ("I;16", "F") else "RGB").convert(mode)
    if mode[0] == "P":
        image = CAT.quantize().convert(mode)  # undithered
    if mode[-1] == "A":
        image.putalpha(Image.linear_gradient("L").resize(CAT.size))
    files = ours({}, image, quality=90), save(image, quality=90)
    own, pillows = map(opened, files)
    assert files[0] != files[1] and own.mode == pillows.mode and psnr(np.asarray(own), np.asarray(pillows)) > 30


def test_a_failure_gives_pillows_file_and_a_warning(monkeypatch):
    with pytest.warns(UserWarning, match="ordinary AVIF.*too small") as caught:
        assert ours({"size": 5}, exif=tags(turn=6)) == save(exif=tags(turn=6))
    assert caught[0].filename.endswith("builders.py")
    monkeypatch.setattr("mtc.plugins.avif_file.encode_picture", lambda *_: 1 / 0)
    with mtc.register_avif(), pytest.warns(UserWarning, match="ZeroDivisionError"):
        twice = ours({"target": 70}, quality=40)
    assert twice == save(quality=40)


@pytest.mark.parametrize(
    "defaults", [{"target": "best"}, {"profile": "classic"}, {"target": 70, "quality": 5}, {"resize": 0}, {"effort": 9}]
)
def test_bad_defaults_are_refused_at_once(defaults):
    with pytest.raises(mtc.MTCError):
        mtc.register_avif(**defaults)
    assert Image.SAVE["AVIF"] is AvifImagePlugin._save


def test_a_misspelt_option_gets_a_warning():
    with pytest.warns(UserWarning) as caught:
        ours({"tagret": 70}, qualty=5)
    assert [str(each.message).split()[-1] for each in caught] == ["target?", "quality?"]
    assert caught[0].filename == __file__


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_the_latest_that_is_not_undone_holds(order):
    before, qualities = (dict(Image.SAVE), dict(Image.SAVE_ALL)), (20, 40)
    registrations = [mtc.register_avif(quality=quality) for quality in qualities]
    assert save() == plain(quality=40)
    for _ in range(2):
        registrations[order[0]].undo()
        assert save() == plain(quality=qualities[order[1]])
    registrations[order[1]].undo()
    assert (Image.SAVE["AVIF"], Image.SAVE_ALL["AVIF"]) == tuple(savers["AVIF"] for savers in before)


def test_a_saver_of_the_users_may_call_the_encoder(monkeypatch):
    monkeypatch.setitem(Image.SAVE, "AVIF", lambda image, file, _: file.write(mtc.encode(image, target=60)))
    assert save() == plain(target=60)


def test_a_pillow_whose_saver_has_another_name(monkeypatch):
    expected = plain(quality=75)
    monkeypatch.setattr("mtc.pictures.avif.avif_plugin", lambda: Unnamed)

    class Unnamed:
        AvifImageFile, DEFAULT_MAX_THREADS = AvifImagePlugin.AvifImageFile, 0

    assert ours({}) == expected


def save_into(queue):
    queue.put(ours({"quality": 30}))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forks():
    expected, forking = plain(quality=30), multiprocessing.get_context("fork")
    with mtc.register_avif(quality=30), ThreadPoolExecutor(3) as pool:
        files, queue = pool.map(lambda _: ours({"quality": 30}), range(12)), forking.Queue()
        children = [forking.Process(target=save_into, args=(queue,), daemon=True) for _ in range(3)]
        for child in children:
            child.start()
        assert {*files, *(queue.get(timeout=60) for _ in children)} == {expected}
    assert Image.SAVE["AVIF"] is AvifImagePlugin._save


def test_registering_is_cheap_and_outlasts_pillows_own_start():
    script = (
        "import sys, mtc; from PIL import Image; mtc.register_avif(target='high'); Image.init();"
        "print(type(Image.SAVE['AVIF']).__module__, *{'numba', 'mtc.codec'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["mtc.plugins.as_avif"]
