"""What the layer adds, and where it adds nothing."""

import io
import re

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import mtc
from mtc.layered.decoder.decode import add_layer
from mtc.plain.decoder import decode_base
from mtc_bitstream import boxes
from mtc_bitstream.layer_header import CHROMA_TERMS, LUMA_TERMS
from mtc_jit.threads import ThreadPool
from tests.samples import fine_detail, psnr, sample, screenshot, sky
from tools import ROOT


def coded(pixels, **options):
    """The file's facts, its picture, and the base as Pillow shows it."""
    data = mtc.encode(pixels, profile="layered", **options)
    return mtc.info(data), mtc.decode(data).astype(int), np.array(Image.open(io.BytesIO(data))).astype(int)


@pytest.mark.parametrize("metric", ["lri+b", "stsim2", "none"])
def test_texture_comes_back_at_little_cost(metric):
    grass = sample("grass")[:256, :256]
    facts, decoded, base = coded(grass, rate=0.4, metric=metric)
    assert facts["matched_share"] > 0.5 and facts["layer_bytes"] < 0.15 * facts["bytes"]
    assert 1.2 * fine_detail(base) < fine_detail(decoded) < 1.1 * fine_detail(grass)
    assert psnr(grass, decoded) > psnr(grass, base) - 2
    assert np.corrcoef((decoded - base).ravel(), (grass - base).ravel())[0, 1] > 0.05


def test_the_metric_changes_the_choice():
    assert (
        len(
            {
                mtc.encode(sample("gravel")[:128, :128], profile="layered", quality=20, metric=m)
                for m in ("lri+b", "stsim2", "none")
            }
        )
        == 3
    )


@pytest.mark.parametrize("pixels", [sky(), screenshot()], ids=["sky", "screenshot"])
def test_smooth_and_drawn_pictures_get_nothing(pixels):
    facts, decoded, base = coded(pixels, quality=25)
    assert facts["matched_share"] < 0.01 and facts["layer_bytes"] < 0.02 * facts["bytes"] + 40
    assert (decoded != base).mean() < 0.02


def test_no_halo_on_sky_beside_texture():
    pixels, ground = sky(), np.indices((192, 256)).sum(0) > 215
    pixels[ground] = sample("gravel")[:192, :256, None][ground] // 2
    facts, decoded, base = coded(pixels, quality=20)
    assert facts["matched_share"] > 0.2
    assert np.abs(decoded - base)[ndimage.distance_transform_edt(~ground) > 8].max() <= 2


def test_no_match_writes_a_plain_avif():
    facts, decoded, base = coded(np.dstack([sample("grass")[:64, :64]] * 2), match=False)
    assert (facts["profile"], facts["channels"]) == ("plain", 2)
    assert np.array_equal(decoded, base[..., [0, 3]])


def test_a_turned_plain_avif_is_described_as_it_decodes():
    file, exif = io.BytesIO(), Image.Exif()
    exif[0x0112] = 6
    Image.new("RGB", (40, 20)).save(file, "AVIF", exif=exif)
    facts = mtc.info(file.getvalue())
    assert (facts["height"], facts["width"], 3) == mtc.decode(file.getvalue()).shape == (40, 20, 3)


def test_a_base_off_by_one_level_moves_the_result_only_slightly():
    file = boxes.parse(mtc.encode(sample("coffee"), profile="layered", rate=0.3))
    base = decode_base(file.base, False, ThreadPool(1)).colour
    other = np.clip(base + np.random.default_rng(0).integers(-1, 2, base.shape), 0, 255).astype(np.uint8)
    assert psnr(*(add_layer(pixels, file.layer, ThreadPool(1)) for pixels in (base, other))) > 43


def test_the_format_page_names_the_terms_in_the_order_of_their_weights():
    page = (ROOT / "bitstream" / "FORMAT.md").read_text(encoding="utf-8").partition("### The terms")[2]
    rows = [(int(place), name) for place, name in re.findall(r"^\| (\d+) \| ([a-z ]+) \|", page, re.MULTILINE)]
    assert rows == [*enumerate(LUMA_TERMS), *enumerate(CHROMA_TERMS)]
