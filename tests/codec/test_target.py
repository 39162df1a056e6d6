"""A target is a floor on the score of what a viewer shows, and a photograph comes out just above it."""

import io

import numpy as np
import pytest
from PIL import Image

import mtc
import mtc_metrics
from mtc.base import av1
from tests.helpers.samples import PROFILES, sample, screenshot

CAT, COFFEE = sample("cat")[20:276, 100:356], sample("coffee")[60:316, 150:470]


def shown(data, profile="plain"):
    return np.array(Image.open(io.BytesIO(data))) if profile == "plain" else mtc.decode(data)


def score(original, decoded):
    return mtc_metrics.score(original, decoded, "ssimulacra2")


@pytest.mark.parametrize(("pixels", "target"), [(CAT, 35), (COFFEE, 60), (CAT, 80), (sample("grass")[:201, :157], 70)])
@pytest.mark.parametrize("profile", PROFILES)
def test_never_under_and_at_most_one_and_a_half_above(profile, pixels, target):
    decoded = shown(mtc.encode(pixels, profile=profile, target=target), profile)
    assert target <= score(pixels, decoded) <= target + 1.5


@pytest.mark.parametrize("options", [{}, {"effort": 1}, {"match": False}, {"chroma": 420}])
def test_the_window_holds_all_along_the_scale(options):
    for target in (20, 31, 47.5, 66, 74, 83):
        assert target <= score(COFFEE, shown(mtc.encode(COFFEE, target=target, **options))) <= target + 1.5


@pytest.mark.parametrize(
    ("name", "target"), [("good", 60), ("high", 70), ("structurally-lossless", 80), ("flawless", 90)]
)
def test_names_stand_for_scores_and_the_profile_is_plain(name, target):
    data = mtc.encode(CAT, target=name)
    assert mtc.info(data)["profile"] == "plain" and target <= score(CAT, shown(data)) <= target + 1.5


def test_a_drawing_is_never_under():
    for target in (70, 88):
        assert score(screenshot(), shown(mtc.encode(screenshot(), target=target))) >= target


def test_the_coarsest_quantiser_is_taken_where_it_is_enough():
    flat = np.full((160, 160, 3), 128, np.uint8)
    assert mtc.encode(flat, target=50) == mtc.encode(flat, profile="plain", quality=0)


@pytest.mark.parametrize("profile", PROFILES)
def test_alpha_is_scored_over_black_and_over_white(profile):
    alpha = np.clip(6 * (120 - np.hypot(*(np.indices(CAT.shape[:2]) - 128))), 0, 255).astype(np.uint8)
    pixels = np.dstack([CAT, alpha])
    decoded = shown(mtc.encode(pixels, profile=profile, target=75), profile)

    def over(each, level):
        return (level + (each[..., :3] - float(level)) * each[..., 3:] / 255).round().astype(np.uint8)

    assert 75 <= min(score(over(pixels, level), over(decoded, level)) for level in (0, 255)) <= 76.5


def test_a_density_scores_at_that_scale_and_saves_bytes():
    pixels = sample("coffee")
    data = mtc.encode(pixels, target=80, density=2)
    halves = (np.array(Image.fromarray(each).resize((300, 200), Image.LANCZOS)) for each in (pixels, shown(data)))
    assert 80 <= score(*halves) <= 81.5
    assert len(data) < 0.7 * len(mtc.encode(pixels, target=80))


def test_a_target_out_of_reach_gives_the_best_file_and_says_so():
    stripes = np.dstack([CAT[..., 0], np.tile([[0, 255]], (256, 128)), CAT[..., 2]]).astype(np.uint8)
    with pytest.warns(UserWarning, match=r"a score of 90 cannot be reached with chroma 420; this best file has"):
        data = mtc.encode(stripes, target=90, chroma=420)
    assert data == mtc.encode(stripes, profile="plain", quality=100, chroma=420)
    assert score(stripes, shown(mtc.encode(stripes, target=90))) >= 90


@pytest.mark.parametrize("aim", [{"target": 80}, {"quality": 70}])
@pytest.mark.parametrize("profile", PROFILES)
def test_a_cap_binds_only_a_file_that_would_break_it(profile, aim, recwarn):
    free = mtc.encode(CAT, profile=profile, **aim)
    assert mtc.encode(CAT, profile=profile, size=len(free), **aim) == free and not recwarn
    capped = mtc.encode(CAT, profile=profile, size=len(free) // 2, **aim)
    assert 0.97 * (len(free) // 2) <= len(capped) <= len(free) // 2
    reached = float(str(recwarn.pop().message).rpartition(" ")[2])
    assert 0 <= score(CAT, shown(capped, profile)) - reached < 0.1


@pytest.mark.parametrize(
    "options",
    [
        *({"target": value} for value in (-1, 100.5, float("nan"), "best", True, [80])),
        {"target": 80, "quality": 50},
        {"target": 80, "density": 0.5},
        {"target": 80, "density": None},
        {"density": 2},
    ],
)
def test_a_bad_target_is_refused(options):
    with pytest.raises(mtc.MTCError, match=r"target|density"):
        mtc.encode(CAT, **options)


@pytest.mark.parametrize("aims", [{"target": (60, 70, 80)}, {"rate": (0.4, 0.7, 1.1)}])
def test_the_prediction_spares_encodes(monkeypatch, aims):
    calls, encode = [], av1.encode
    monkeypatch.setattr(av1, "encode", lambda *arguments: calls.append(1) or encode(*arguments))
    cases = [(name, {aim: value}) for name in ("cat", "coffee", "brick") for aim in aims for value in aims[aim]]
    for name, options in cases:
        mtc.encode(sample(name), profile="plain", **options)
    assert len(calls) <= 2.2 * len(cases)
