"""What the layer adds, and where it adds nothing."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage
from scipy.stats import zscore

import mtc
import mtc_metrics
from mtc.base.bands import TO_RGB, TO_YCBCR
from mtc.base.decoder import decode_base
from mtc.codec import encode_picture
from mtc.layered.decoder.decode import add_layer
from mtc.layered.encoder import trials
from mtc.pictures.picture import Picture
from mtc.settings import METRICS, Settings
from mtc_bitstream import boxes
from mtc_bitstream.av1 import avif_with_grain, sequence_of
from mtc_bitstream.avif import read_avif
from mtc_bitstream.layer import GRAIN, MOST_GAIN, TEXTURE, blank_cells
from mtc_jit.threads import ThreadPool
from tests.helpers.layer_artefacts import drift, grid_peak
from tests.helpers.random_files import random_layered
from tests.helpers.samples import fine_detail, psnr, sample, screenshot, sky


def coded(pixels, **options):
    """The file's facts, its picture, and its base without grain."""
    data = mtc.encode(pixels, profile="layered", **options)
    base = np.array(Image.open(io.BytesIO(avif_with_grain(data, None))))
    return mtc.info(data), mtc.decode(data).astype(int), base.astype(int)


def captioned(pixels):
    """And where the caption is."""
    image = Image.fromarray(pixels)
    pen = ImageDraw.Draw(image)
    pen.rectangle((64, 128, 351, 223), "white")
    for line in range(6):
        pen.text(
            (68, 130 + 15 * line), f"{line}. The quick brown fox jumps over {7 ** (9 - line)} dogs", 0, font_size=12
        )
    return np.array(image), np.s_[136:216, 72:320]


@pytest.mark.parametrize("metric", ["lri+b", "stsim2", "none"])
def test_texture_comes_back_at_little_cost(metric):
    grass = sample("grass")[:256, :256]
    facts, decoded, base = coded(grass, rate=0.4, metric=metric)
    assert facts["matched_share"] + facts["noise_share"] == 1  # it is texture all over
    assert facts["layer_bytes"] < 0.15 * facts["bytes"]
    assert 1.1 * fine_detail(base) < fine_detail(decoded) < 1.1 * fine_detail(grass)
    assert psnr(grass, decoded) > psnr(grass, base) - 1.5


@pytest.mark.parametrize(("name", "gain"), [("gravel", 0), ("grass", 0.2)])
def test_pointers_pay_for_their_bits_and_most_where_texture_has_a_direction(name, gain):
    pixels = sample(name)[:256, :256]
    matched, noisy = (
        encode_picture(Picture(pixels), Settings(profile="layered", rate=0.3, pointers=pointers))
        for pointers in (True, False)
    )
    assert matched.matched_share > 0.9 and noisy.matched_share == 0
    assert psnr(pixels, mtc.decode(matched.data)) > psnr(pixels, mtc.decode(noisy.data)) + gain


@pytest.mark.parametrize("name", ["gravel", "grass"])
def test_each_metric_chooses_the_blocks_that_it_finds_most_alike(name):
    pixels = sample(name)[:256, :256]
    decoded = {each: mtc.decode(mtc.encode(pixels, profile="layered", quality=20, metric=each)) for each in METRICS}
    blocks = [np.s_[top : top + 32, left : left + 32] for top in range(0, 256, 32) for left in range(0, 256, 32)]

    def scores(chooser, metric):
        return np.array([mtc_metrics.score(pixels[block], decoded[chooser][block], metric) for block in blocks])

    assert min(METRICS, key=lambda chooser: np.log(scores(chooser, "lri+b")).mean()) == "lri+b"
    assert min(METRICS, key=lambda chooser: np.log(1 - scores(chooser, "stsim2")).mean()) == "stsim2"


@pytest.mark.parametrize("metric", ["lri+b", "stsim2"])
def test_each_block_takes_the_variant_whose_final_pixels_are_the_original(metric):
    original, rng = sample("gravel")[:64, :128], np.random.default_rng(0)
    wanted = trials.Variants(*np.array([[[0, -1, 0, 1], [1, 0, -1, 0]], [[0, 0, 1, 0], [0, 1, 0, 0]]]))
    best = blank_cells(*original.shape)
    best[..., [GRAIN, TEXTURE]] = 5, MOST_GAIN
    ranked = [best, best.copy()]
    ranked[1][..., -1] = 1

    def reconstructed(cells):
        right = (cells == wanted.of(ranked)).all(2).repeat(16, 0).repeat(16, 1)
        return np.where(right, original, rng.integers(256, size=original.shape, dtype=np.uint8))

    found = trials.best_variants(original, ranked, reconstructed, Settings("layered", metric=metric), ThreadPool(1))
    assert np.array_equal(found, wanted)
    assert found.of(ranked)[0, ::2, GRAIN : TEXTURE + 1].tolist() == [[5, 11], [4, 10], [5, 11], [6, 11]]


def test_a_viewer_gets_grain_and_the_decoder_does_not():
    data = mtc.encode(sample("gravel")[:256, :256], profile="layered", quality=15)
    shown, bare = (np.array(Image.open(io.BytesIO(each))) for each in (data, avif_with_grain(data, None)))
    assert fine_detail(shown) > 1.03 * fine_detail(bare)
    grainless = boxes.parse(data)._replace(base=read_avif(avif_with_grain(data, None)))
    assert np.array_equal(mtc.decode(grainless.to_bytes()), mtc.decode(data))


@pytest.mark.parametrize(
    ("pixels", "options", "chroma"),
    [
        (sample("cat"), {}, "444"),
        (sample("cat"), {"chroma": 420}, "420"),
        (screenshot(), {}, "444"),
        (screenshot(), {"chroma": 420}, "420"),
    ],
)
def test_chroma_is_full_unless_asked(pixels, options, chroma):
    data = mtc.encode(pixels[:200, :200], profile="layered", **options)
    assert sequence_of(read_avif(data).picture.data).chroma == chroma


def test_a_drawing_gets_nothing():
    facts, decoded, base = coded(screenshot(), quality=25)
    assert facts["matched_share"] == facts["noise_share"] == 0 and np.array_equal(decoded, base)


@pytest.mark.parametrize("quality", [10, 30])
def test_a_caption_gets_nothing_invented(quality):
    pixels, caption = captioned(sample("grass")[:384, :448])
    facts, decoded, base = coded(pixels, quality=quality)
    assert facts["matched_share"] + facts["noise_share"] > 0.5
    assert psnr(pixels[caption], decoded[caption]) > psnr(pixels[caption], base[caption]) - 0.1


@pytest.mark.parametrize("deviation", [0, 1.5])
@pytest.mark.parametrize("quality", [10, 30])
def test_sky_gets_no_more_than_its_own_grain_and_no_mottle(quality, deviation):
    pixels = (sky() + np.random.default_rng(0).normal(0, deviation, (192, 256, 1))).round().astype(np.uint8)
    _, decoded, base = coded(pixels, quality=quality)
    assert fine_detail(decoded) < max(fine_detail(pixels), fine_detail(base)) + 0.15
    mottle, blotches = (
        ndimage.gaussian_filter(each - pixels.astype(float), (2, 2, 0)).std() for each in (decoded, base)
    )
    assert mottle < 1.05 * blotches


def test_no_halo_on_sky_beside_texture():
    pixels, ground = sky(), np.indices((192, 256)).sum(0) > 215
    pixels[ground] = sample("gravel")[:192, :256, None][ground] // 2
    facts, decoded, base = coded(pixels, quality=20)
    assert facts["matched_share"] > 0.2
    distances = ndimage.distance_transform_edt(~ground)
    for near, far in ((4, 8), (8, 16), (16, 32)):
        strip = (near < distances) & (distances <= far)
        assert psnr(pixels[strip], decoded[strip]) > max(psnr(pixels[strip], base[strip]) - 0.5, 38)


def test_grey_texture_in_a_colour_picture_stays_grey():
    pixels = np.dstack([sample("gravel")[:192, :256]] * 3)
    _, decoded, _ = coded(pixels, quality=15)
    assert np.ptp(decoded, axis=2).max() == 0


@pytest.mark.parametrize("hue", [(-1, 1), (1, 1), (1, 0)], ids=["orange to blue", "green to violet", "yellow to blue"])
def test_colour_grain_keeps_to_the_hues_of_the_original(hue):
    along = np.array(hue) / np.hypot(*hue)
    tints = 6 * zscore(ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(256, 256)), 0.8), None)
    pixels = 50 + 0.6 * sample("gravel")[:256, :256, None] + tints[..., None] * (TO_RGB[:, 1:] @ along)
    _, decoded, base = coded(pixels.round().astype(np.uint8), quality=10)
    added = (decoded - base) @ TO_YCBCR[1:].T
    assert (added @ along).std() > max(1, 3 * (added @ (along[1], -along[0])).std())


@pytest.mark.parametrize("name", ["gravel", "grass"])
def test_what_is_added_has_no_grid(name):
    _, decoded, base = coded(np.tile(sample(name)[..., None], 3)[1:481, 3:483], quality=15)
    added = decoded - base.astype(float)
    assert added.std() > 2 and grid_peak(added) < 20
    added[::2, ::2] += 0.3
    assert grid_peak(added) > 20


def test_colour_drifts_little_over_ten_generations():
    assert max(drift(sample(name)[100:292, 150:406], 30) for name in ("coffee", "cat")) < 1.5


def test_the_pixels_do_not_depend_on_the_threads():
    data = random_layered(np.random.default_rng(1), (1300, 420))
    assert all(np.array_equal(mtc.decode(data, threads=1), mtc.decode(data, threads=count)) for count in (2, 3, 4))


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
    base = decode_base(file.under_layer, False, ThreadPool(1)).colour
    other = np.clip(base + np.random.default_rng(0).integers(-1, 2, base.shape), 0, 255).astype(np.uint8)
    assert psnr(*(add_layer(pixels, file.layer, ThreadPool(1)) for pixels in (base, other))) > 43
