"""The `decode` of mtc.js in real browsers, against the Python decoder and the frozen pictures."""

import gzip
import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc.layered.decoder.decode import add_layer
from mtc_bitstream import boxes
from mtc_bitstream.avif import read_avif
from mtc_jit.threads import ThreadPool
from tests import FROZEN_FILES
from tests.helpers.browser_decoding import SCRIPT, Refusal, decode_in, differences, write_blank_site
from tests.helpers.browsers import chromium_tab
from tests.helpers.builders import grey_profile, p3_profile, saved
from tests.helpers.random_files import damage, decode_or_refuse, random_layered, random_version_1, reseal
from tests.helpers.samples import sample
from tests.helpers.static_host import serve
from tests.web import files
from tests.web.conftest import grass, skip_in_webkit

FROZEN = sorted(FROZEN_FILES.glob("*.avif"))
MOST_DIFFERENCE = 0.5  # levels, on average


@pytest.fixture
def decode(tab, blank_site):
    if not tab.run("(url) => location.origin === url", blank_site.url):
        tab.open(blank_site.url)
    yield lambda data: decode_in(tab, data).rgba
    assert not tab.console


def assert_alike(rgba, data):
    assert differences(rgba, mtc.decode(data)).mean() <= MOST_DIFFERENCE


def test_the_script_is_small():
    assert len(gzip.compress(SCRIPT.read_bytes())) <= 80_000


def assert_exact_on_the_browsers_base(decode, data):
    """Firefox doubles the chroma of saturated noise less exactly than a photograph's, so the layer is tested apart."""
    file = boxes.parse(data)
    empty = file._replace(base=file.under_layer, layer=None).to_bytes()
    base = decode(empty)
    assert differences(base, mtc.decode(empty)).mean() < 1.5
    expected = add_layer(np.ascontiguousarray(base[..., 0] if file.grey else base[..., :3]), file.layer, ThreadPool(1))
    assert not differences(decode(data), expected).any()


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: path.name)
def test_a_frozen_file(decode, path):
    if path.name.startswith("v2-random"):
        assert_exact_on_the_browsers_base(decode, path.read_bytes())
    else:
        assert_alike(decode(path.read_bytes()), path.read_bytes())


@pytest.mark.parametrize(("seed", "shape"), [*enumerate([(270, 530), (97, 257), (200, 9), (9, 264), *[None] * 8])])
@pytest.mark.parametrize("make", [random_layered, random_version_1])
def test_random_decisions_are_exact(decode, make, seed, shape):
    assert_exact_on_the_browsers_base(decode, make(np.random.default_rng(seed), shape))


def test_areas_with_no_texture_beside_areas_with_some(decode):
    pixels = np.full((330, 600), 128, np.uint8)
    pixels[:96, :256] = sample("grass")[:96, :256]
    data = mtc.encode(pixels, quality=20, profile="layered")
    assert 0 < mtc.info(data)["matched_share"] + mtc.info(data)["noise_share"] < 0.3
    assert differences(decode(data), mtc.decode(data)).max() <= 1


@pytest.mark.parametrize("chroma", ["420", "444"])
def test_grain_is_shown_in_a_plain_file_and_taken_out_under_a_layer(decode, chroma):
    pixels = np.dstack([sample("grass")[:131, :173], sample("cat")[:131, :173, 1:]])
    plain, layered = (mtc.encode(pixels, quality=20, profile=name, chroma=chroma) for name in ("plain", "layered"))
    assert mtc.info(plain)["grain"]
    assert_alike(decode(plain), plain)
    data = boxes.parse(layered)._replace(base=read_avif(plain)).to_bytes()
    assert_alike(decode(data), data)


@pytest.mark.parametrize("profile", ["layered", "plain"])
@pytest.mark.parametrize("mode", ["RGB", "RGBA", "L", "LA"])
def test_a_colour_profile_is_applied_after_the_layer(decode, tab, mode, profile):
    if "L" in mode:
        skip_in_webkit(tab, "WebKitGTK applies no grey profile")
    image = Image.fromarray(sample("cat")[100:171, 120:221]).convert(mode)
    if "A" in mode:
        image.putalpha(Image.linear_gradient("L").resize(image.size))
    image.info["icc_profile"] = (grey_profile if "L" in mode else p3_profile)(1.8)
    data = mtc.encode(image, quality=30, profile=profile)
    rgba = decode(data)
    assert differences(rgba, mtc.decode(data, srgb=False)).mean() > 5
    assert_alike(rgba, data)


def test_a_browser_that_always_converts_colours_does_so_once(browser, tmp_path):
    """As Safari is expected to: WebKit ignores `colorSpaceConversion`, and its port to GTK also an AVIF's profile."""
    image = Image.fromarray(sample("coffee")[100:171, 120:221])
    image.info["icc_profile"] = p3_profile(1.8)
    data = mtc.encode(image, quality=30, profile="layered")
    write_blank_site(tmp_path)
    script, asks = re.subn(r"\{colorSpaceConversion:\w+\}", "{}", SCRIPT.read_text("utf-8"))
    (tmp_path / "mtc.js").write_text(script, "utf-8")
    with serve(tmp_path) as host, chromium_tab(browser) as tab:
        tab.open(host.url)
        assert_alike(decode_in(tab, data).rgba, data)
    assert asks == 1


def test_a_plain_avif_is_turned_upright_with_its_alpha(decode, tab):
    skip_in_webkit(tab, "WebKitGTK turns no AVIF")
    exif = Image.Exif()
    exif[0x0112] = 6
    pixels, file = np.dstack([sample("cat")[:40, :64], sample("grass")[:40, :64]]), io.BytesIO()
    Image.fromarray(pixels).save(file, "AVIF", exif=exif, subsampling="4:4:4")
    rgba = decode(file.getvalue())
    assert rgba.shape == (64, 40, 4)
    assert_alike(rgba, file.getvalue())


@pytest.mark.skipif(not shutil.which("avifenc"), reason="needs avifenc")
def test_a_base_may_be_a_grid_in_version_1_alone(decode, tab, tmp_path):
    if tab.version.startswith("Firefox"):
        pytest.skip("Firefox decodes no grids")
    pixels = sample("cat")[100:228, 100:228]
    Image.fromarray(pixels).save(tmp_path / "a.png")
    subprocess.run(["avifenc", "--grid", "2x2", "-s", "10", "a.png", "a.avif"], cwd=tmp_path, check=True)
    grid = read_avif((tmp_path / "a.avif").read_bytes())
    old, new = (
        boxes.parse(make(np.random.default_rng(0), (128, 128)))._replace(base=grid)
        for make in (random_version_1, random_layered)
    )
    assert_exact_on_the_browsers_base(decode, old.to_bytes())
    with pytest.raises(Refusal, match="not one AV1 frame"):
        decode(new.to_bytes())


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda data: b"", "not an AVIF"),
        (lambda data: saved(sample("cat")[:8, :8], "PNG"), "not an AVIF"),
        (lambda data: data[:-20], "layer is missing or cut short"),
        (lambda data: data[:400], "cut short"),
        (lambda data: data.replace(b"mtcl", b"miaf", 1), "not the brand"),
        (files.flipped, "checksum is wrong"),
        (files.newer, "newer than this mtc.js reads"),
        (lambda data: files.with_fields(data, lambda fields: fields + b"\0"), "does not fit the picture"),
        (lambda data: files.with_fields(data, lambda f: f[:2] + bytes([f[2] ^ 1]) + f[3:]), "miscounts"),
        (lambda data: files.stating(data, 30_000, 30_000), "30000x30000 is more than the limit"),
        (lambda data: files.stating(grass(profile="plain"), 2**32 - 1, 1), "4294967295x1 is more than the limit"),
        (lambda data: files.stating(data, 201, 120), "another size"),
        (files.with_huge_frame, "65536x65536 is more than the limit"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(decode, spoil, cause):
    with pytest.raises(Refusal, match=cause):
        decode(spoil(grass()))
    assert_alike(decode(grass()), grass())


def test_a_damaged_layer_with_a_right_checksum_fares_as_in_python(decode):
    rng, outcomes = np.random.default_rng(0), set()
    for _ in range(60):
        data = reseal(files.with_fields(grass(), lambda fields: fields[:2] + damage(fields[2:], rng)))
        expected = decode_or_refuse(data)
        outcomes.add(expected is None)
        if expected is None:
            with pytest.raises(Refusal, match="damaged"):
                decode(data)
        else:
            assert differences(decode(data), expected).mean() <= MOST_DIFFERENCE
    assert outcomes == {False, True}


def test_calls_may_overlap_and_leave_their_buffers_whole(decode, tab):
    script = """async (files) => {
        const module = await import("./mtc.js");
        const buffers = files.map((file) => Uint8Array.from(file).buffer);
        const view = Uint8Array.of(7, ...files[0]).subarray(1);
        const results = await Promise.allSettled([...buffers, view, "a.avif"].map(module.decode));
        const outcomes = results.map(({ value, reason }) => value?.width ?? reason.name);
        return [Object.keys(module), outcomes, buffers.map((buffer) => buffer.byteLength)];
    }"""
    given = [grass(), b"no", grass(100, 60)]
    expected = [["decode"], [200, "Error", 100, 200, "TypeError"], [len(data) for data in given]]
    assert tab.run(script, [list(data) for data in given]) == expected
