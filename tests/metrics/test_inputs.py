"""Pictures whose samples are not what they seem."""

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from mtc_metrics import METRICS, MetricError, distance_matrix, features, lbp_codes, score, score_map
from mtc_metrics.table import EIGHT_BIT_METRICS
from tests.helpers.textures import noise, patch

CAT = patch("cat", 32, at=120, mode="RGB")
MASK = noise((32, 32), high=1)


@pytest.mark.parametrize("mode", ["P", "YCbCr", "HSV", "LAB", "CMYK", "RGBX", "RGBA", "LA"])
def test_a_pillow_image_is_read_as_its_colours(mode):
    image = Image.fromarray(CAT).convert(mode)
    shown = np.asarray(image.convert("RGB"))
    assert score(CAT, image, "psnr") == score(CAT, shown, "psnr")
    np.testing.assert_array_equal(lbp_codes(image), lbp_codes(shown))


def test_transparency_lies_over_white():
    image = Image.new("P", (4, 4))
    image.info["transparency"] = 0
    assert score(image, np.ones((4, 4)), "rmse") == 0
    assert score(Image.new("RGBA", (4, 4), (0, 0, 0, 51)), np.full((4, 4), 204), "rmse") == 0


def red_palette(mask):
    image = Image.fromarray(mask).convert("P")
    image.putpalette([0, 0, 0, 128, 0, 0])
    return image


@pytest.mark.parametrize("form", [np.uint8, np.uint16, np.int64, np.float32, np.bool, red_palette])
def test_masks_of_0_and_1(form):
    assert score(form(MASK), form(1 - MASK), "dice") == 0
    assert score(form(MASK), MASK * 255, "pe") == 0


@pytest.mark.parametrize("labels", [np.uint16(noise((8, 8), high=2)), noise((8, 8)) / 1e6, np.full((8, 8), 128)])
def test_other_levels_are_no_mask_however_dark(labels):
    with pytest.raises(MetricError, match="threshold it first"):
        score(labels, labels, "dice")


def test_masked_samples_are_refused():
    masked = np.ma.array(MASK, mask=MASK)
    for picture in (masked, list(masked)):
        with pytest.raises(MetricError, match="masked samples"):
            score(picture, MASK, "psnr")
    assert score(np.ma.array(MASK, mask=False), MASK, "rmse") == 0


@pytest.mark.parametrize("one", [CAT, CAT[..., 0], CAT[..., :1], np.dstack([CAT, MASK]), Image.fromarray(CAT)])
def test_one_picture_is_no_list(one):
    with pytest.raises(MetricError, match="pass a list"):
        distance_matrix(one, "ssim")
    with pytest.raises(MetricError, match="pass a list"):
        distance_matrix([CAT], "ssim", candidates=one)


def test_a_stack_is_a_list():
    assert distance_matrix(np.stack([CAT, CAT]), "ssim").shape == (2, 2)
    assert distance_matrix(np.stack([MASK] * 3), "ssim").shape == (3, 3)


@pytest.mark.parametrize("dtype", [np.uint16, np.int32, np.float64])
def test_a_stated_range_gives_scikit_images_scores(dtype):
    a = noise((24, 24), high=3900, dtype=np.uint16).astype(dtype)
    b = a + noise(a.shape, 1, high=190).astype(dtype)
    assert score(a, b, "psnr", data_range=4095) == pytest.approx(peak_signal_noise_ratio(a, b, data_range=4095))
    theirs = structural_similarity(a, b, data_range=4095, gaussian_weights=True, use_sample_covariance=False)
    assert score_map(a, b, "ssim", data_range=4095).mean() == pytest.approx(theirs, abs=1e-5)
    assert distance_matrix([a], "ssim", candidates=[b], data_range=4095).item() == pytest.approx(1 - theirs, abs=1e-5)


@pytest.mark.parametrize(
    ("data_range", "message"),
    [(100, r"within 0\.\.100, not"), *((bad, "data_range must be") for bad in (0, -1, np.nan, "255", True))],
)
def test_a_range_must_hold_the_samples(data_range, message):
    with pytest.raises(MetricError, match=message):
        features(CAT, "psnr", data_range=data_range)


def test_psnr_of_luma():
    black = np.zeros((4, 4, 3), np.uint8)
    assert score(black, black + np.uint8([10, 0, 0]), "psnr-y") == pytest.approx(20 * np.log10(255 / 2.99))


def test_the_table_knows_which_metrics_round():
    a, other = patch("grass", 32) // 2 / 255, patch("brick", 32)
    nudged = a + noise(a.shape, high=100) / 255**2
    names = [name for name, metric in METRICS.items() if metric.reads != "bilevel"]
    blind = {name for name in names if score(a, other, name) == score(nudged, other, name)}
    assert blind == EIGHT_BIT_METRICS - {
        "lri+a",
        "lri+c",
        "ri-lri+",
    }  # these three also have a factor that does not round
