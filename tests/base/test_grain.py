"""What grain a picture gets, measured in Pillow's pixels."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

import mtc
from mtc.base.grain import TAPS, Grain
from mtc.base.synthesis import parameters_of
from mtc.settings import METRICS
from mtc_bitstream.av1 import avif_with_grain, grain_of
from mtc_bitstream.avif import read_avif
from tests.base.logos import LOGOS
from tests.helpers.samples import fine_detail, sample, screenshot, sky

RNG = np.random.default_rng(0)


def grain_in(pixels, **options):
    data = mtc.encode(pixels, profile="plain", **{"quality": 15} | options)
    return mtc.decode(data).astype(float) - mtc.decode(avif_with_grain(data, None))


def noisy(level, deviation, blur=(0.5, 0.5), shape=(160, 160)):
    noise = ndimage.gaussian_filter(np.random.default_rng(level).normal(size=shape), blur)
    return (level + deviation * noise / noise.std()).round().clip(0, 255).astype(np.uint8)


def page(paper, ink):
    image = Image.new("RGB", (384, 256), paper)
    for line in range(12):
        ImageDraw.Draw(image).text(
            (20, 20 + 18 * line), f"{7**line} jackdaws love my sphinx of quartz", ink, font_size=14
        )
    return np.array(image)


def as_jpeg(pixels):
    Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=80)
    return np.array(Image.open(file))


def drawing():
    image = Image.new("RGB", (768, 768), "skyblue")
    for left, top, *colour in RNG.integers(0, 256, (60, 5)).tolist():
        ImageDraw.Draw(image).ellipse((3 * left, 3 * top, 3 * left + 150, 3 * top + 90), tuple(colour), "black", 4)
    return np.array(image.reduce(3))


def screenshot_with_photograph():
    pixels = screenshot()
    pixels[60:200, 200:360] = sample("cat")[50:190, 150:310]
    return pixels


GRAPHICS = {
    "text": page("white", "black"),
    "light text": page((30, 30, 40), (220, 220, 180)),
    "text as JPEG": as_jpeg(page("ivory", "navy")),
    "scan": (ndimage.gaussian_filter(page("lightgrey", "black")[..., 0] * 1.0, 0.6) + RNG.normal(0, 4, (256, 384)))
    .clip(0, 255)
    .astype(np.uint8),
    "dense scan": (
        ndimage.gaussian_filter(page("lightgrey", "black")[20:230, 20:250, 0] * 1.0, 0.6)
        + RNG.normal(0, 10, (210, 230))
    )
    .clip(0, 255)
    .astype(np.uint8),
    "screenshot": screenshot(),
    "screenshot with a photograph": screenshot_with_photograph(),
    "drawing": drawing(),
    "gradient": sky(),
    "round gradient": (255 - 1.3 * np.hypot(*(np.indices((256, 256)) - 128))).astype(np.uint8),
}


@pytest.mark.parametrize("metric", ["lri+b", "none"])
@pytest.mark.parametrize("name", GRAPHICS)
def test_graphics_get_none(name, metric):
    for quality in (5, 50):
        assert mtc.info(mtc.encode(GRAPHICS[name], profile="plain", quality=quality, metric=metric))["grain"] is False


@pytest.mark.parametrize("name", LOGOS)
def test_logos_get_neither_grain_nor_layer(name):
    assert mtc.info(mtc.encode(LOGOS[name], profile="plain", quality=20))["grain"] is False
    facts = mtc.info(mtc.encode(LOGOS[name], profile="layered", quality=20))
    assert facts["matched_share"] == facts["noise_share"] == 0


def test_a_product_on_white_is_no_logo():
    pixels = np.full((320, 320), 255, np.uint8)
    pixels[100:220, 100:220] = sample("gravel")[:120, :120] // 2
    grain = grain_in(pixels)
    assert grain[110:210, 110:210].std() > 1 and not grain[:80].any()


@pytest.mark.parametrize("metric", METRICS)
def test_lost_texture_comes_back(metric):
    pixels = noisy(120, 6)
    ordinary, ours = (
        mtc.decode(mtc.encode(pixels, profile="plain", quality=10, match=match, metric=metric))
        for match in (False, True)
    )
    assert fine_detail(ordinary) < 0.3 * fine_detail(pixels)
    assert 0.6 < fine_detail(ours) / fine_detail(pixels) < 1.25


def test_each_brightness_gets_its_own_strength():
    grain = grain_in(np.hstack([noisy(50, 3), noisy(130, 7), np.full((160, 160), 220, np.uint8)]))
    faint, strong, clean = (part[:, 24:-24].std() for part in np.hsplit(grain, 3))
    assert clean == 0 and 1 < faint < 0.7 * strong


def test_a_smooth_area_holds_back_the_grain_of_its_brightness():
    texture = noisy(120, 7, shape=(320, 320))
    beside = texture.copy()
    beside[:64, :64] = noisy(120, 0.5, shape=(64, 64))
    assert grain_in(beside)[:64, :64].std() < 2 < 3.5 < grain_in(texture).std()


@pytest.mark.parametrize("axis", [0, 1])
def test_grain_lies_as_the_texture_does(axis):
    grain = grain_in(noisy(120, 4, np.roll((2, 0.4), axis)), quality=5)
    assert np.diff(grain, axis=axis).std() < 0.7 * np.diff(grain, axis=1 - axis).std()


def test_alpha_gets_none_and_hidden_pixels_have_no_say():
    alpha = np.repeat([[255] * 160 + [0] * 160], 160, 0).astype(np.uint8)
    pixels = np.dstack([noisy(120, 6, shape=(160, 320))] * 3 + [alpha])
    data = mtc.encode(pixels, profile="plain", quality=15)
    assert grain_of(read_avif(data).alpha.data) is None
    np.testing.assert_array_equal(mtc.decode(data)[..., 3], alpha)
    assert grain_in(pixels)[:, :160, :3].std() > 3


@pytest.mark.parametrize("metric", METRICS[:2])
@pytest.mark.parametrize(
    ("pixels", "fitted", "least", "most"), [(noisy(120, 1), 8, 0, 0), (noisy(120, 6), 6, 3, 5.5)], ids=["none", "less"]
)
def test_the_metric_overrules_a_fit_that_is_too_strong(metric, pixels, fitted, least, most, monkeypatch):
    grain = Grain(np.array([0, 255]), np.full(2, fitted), np.zeros(len(TAPS)))
    monkeypatch.setattr("mtc.base.encoder.fit_grain", lambda *_: grain)
    monkeypatch.setattr("mtc.base.guard.limits_for", lambda *_: np.inf)
    assert grain_in(pixels, metric="none").std() == pytest.approx(fitted, rel=0.08)
    assert least <= grain_in(pixels, metric=metric).std() <= most


def test_a_caption_keeps_its_fine_detail():
    caption = page("white", "black")[16:76, 16:272, 0]
    pixels = sample("gravel")[:384, :256].copy()
    pixels[:60] = caption
    ordinary, ours = (mtc.encode(pixels, profile="plain", quality=40, match=match) for match in (False, True))
    assert mtc.info(ours)["grain"]
    errors = [np.std(mtc.decode(avif_with_grain(data, None))[:60] - caption.astype(float)) for data in (ordinary, ours)]
    assert errors[1] < 1.1 * errors[0]


@pytest.mark.parametrize("profile", ["plain", "layered"])
def test_no_match_has_neither_filter_nor_grain(profile, monkeypatch):
    monkeypatch.delattr("mtc.base.prefilter.prefiltered")
    assert mtc.info(mtc.encode(sample("cat")[:128, :128], profile=profile, quality=30, match=False))["grain"] is False


@pytest.mark.parametrize(("left", "above", "deviation"), [(0, 0, 1.5), (0.7, 0, 5), (0.45, 0.45, 20), (0.8, 0.8, 4)])
def test_the_decoder_makes_the_deviation_that_was_asked_and_info_reports_it(left, above, deviation):
    """The last filter is unstable."""
    coefficients = left * (TAPS == (0, -1)).all(1) + above * (TAPS == (-1, 0)).all(1)
    parameters = parameters_of(Grain(np.array([0, 255]), np.full(2, deviation), coefficients))
    data = avif_with_grain(mtc.encode(np.full((256, 256), 128, np.uint8), profile="plain"), parameters)
    assert mtc.decode(data).std() == pytest.approx(deviation, rel=0.12)
    assert mtc.info(data)["grain_deviation_by_brightness"] == pytest.approx(
        {"0": deviation, "255": deviation}, rel=0.03
    )
