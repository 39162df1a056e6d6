import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mtc
from mtc import codec
from mtc.pictures.picture import Picture
from mtc.settings import METRICS, Settings
from tests.helpers.builders import exif_block, p3_profile
from tests.helpers.samples import OWN_FORMATS, PROFILES, psnr, sample, screenshot, sky

CONTENTS = {
    "photograph": sample("coffee"),
    "texture": np.dstack([sample("grass"), sample("gravel"), sample("grass")]),
    "period": np.dstack([sample("brick")] * 3),
    "noise": np.random.default_rng(0).integers(0, 256, (300, 300, 3), np.uint8),
    "extremes": 255 * np.random.default_rng(0).integers(0, 2, (100, 100, 3), np.uint8),
    "screenshot": screenshot(),
    "sky": sky(),
    "flat": np.full((1, 1, 3), 255, np.uint8),
}


@st.composite
def pictures(draw):
    source = CONTENTS[draw(st.sampled_from(sorted(CONTENTS)))]
    height, width = (draw(st.integers(1, 40) | st.integers(100, most)) for most in (200, 600))
    pixels = source[np.ix_(np.arange(height) % source.shape[0], np.arange(width) % source.shape[1])]
    alpha = np.where(pixels[..., 2] > 90, pixels[..., 1], 0) if draw(st.booleans()) else None
    return Picture(pixels[..., 0].copy() if draw(st.booleans()) else pixels, alpha)


@pytest.mark.parametrize("profile", PROFILES)
@settings(max_examples=60)
@given(
    picture=pictures(),
    amount=st.fixed_dictionaries({"quality": st.integers(0, 100) | st.integers(10, 40)}) | st.just({"size": 9000}),
    metric=st.sampled_from(METRICS),
    match=st.sampled_from([True, True, True, False]),
    effort=st.integers(1, 4),
    threads=st.integers(1, 4),
)
def test_the_decoder_gives_the_encoders_reconstruction(profile, picture, amount, metric, match, effort, threads):
    try:
        encoded = codec.encode_picture(
            picture, Settings(profile, metric=metric, match=match, effort=effort, threads=threads, **amount)
        )
    except mtc.MTCError as error:
        assert "size" in amount and "too small" in str(error)
        return
    decoded = codec.decode_picture(encoded.data)
    assert decoded.colour.shape == picture.colour.shape
    np.testing.assert_array_equal(decoded.pixels, encoded.reconstruction().pixels, strict=True)
    assert codec.describe(encoded.data)["matched_share"] == encoded.matched_share


@pytest.mark.parametrize(("profile", "metric"), [(profile, metric) for profile in PROFILES for metric in METRICS[:2]])
def test_threads_change_neither_bytes_nor_pixels(profile, metric):
    picture = Picture(np.hstack([sample("grass"), sample("gravel")])[:256, 128:].copy())
    results = [
        codec.encode_picture(picture, Settings(profile, quality=30, metric=metric, threads=n)) for n in (1, 2, 5)
    ]
    assert results[0].matched_share > 0.2 or mtc.info(results[0].data)["grain"]
    for threads, result in zip((3, 1, 2), results, strict=True):
        assert result.data == results[0].data
        np.testing.assert_array_equal(mtc.decode(result.data, threads=threads), result.reconstruction().pixels)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5000), (5000, 1), (33, 31)])
@pytest.mark.parametrize("profile", PROFILES)
def test_odd_and_extreme_sizes(profile, shape):
    pixels = np.resize(sample("cat"), (*shape, 3))
    assert psnr(pixels, mtc.decode(mtc.encode(pixels, profile=profile, quality=95, chroma=444))) > 36
    assert mtc.decode(mtc.encode(pixels, profile=profile, quality=20)).shape == pixels.shape


@pytest.mark.parametrize("name", ["coffee", "gravel"])
@pytest.mark.parametrize("profile", PROFILES)
def test_quality_rises_to_transparency(profile, name):
    pixels = sample(name)[:256, :256]
    files = [mtc.encode(pixels, profile=profile, quality=quality) for quality in (10, 50, 75, 95)]
    scores = [psnr(pixels, mtc.decode(data)) for data in files]
    assert scores == sorted(scores) and files == sorted(files, key=len)
    assert scores[-1] > 38


@pytest.mark.parametrize("profile", PROFILES)
def test_grey_is_smaller_than_the_same_in_colour(profile):
    grey = sample("brick")[:128, :128]
    assert len(mtc.encode(grey, profile=profile)) < len(mtc.encode(np.dstack([grey] * 3), profile=profile))


@pytest.mark.parametrize("profile", PROFILES)
def test_alpha_can_be_exact_and_hidden_colour_leaves_no_fringe(profile):
    alpha = np.clip(60 * (40 - np.hypot(*(np.indices((100, 100)) - 50))), 0, 255).astype(np.uint8)
    colour = np.where(alpha[..., None] > 0, [220, 200, 30], [0, 0, 255]).astype(np.uint8)
    decoded = mtc.decode(mtc.encode(np.dstack([colour, alpha]), profile=profile, quality=30, exact_alpha=True))
    assert np.array_equal(decoded[..., 3], alpha)
    assert np.abs(decoded[..., :3].astype(int) - colour)[alpha > 0].max() <= 5


@pytest.mark.parametrize("profile", PROFILES)
def test_metadata_comes_back_byte_for_byte(profile):
    exif = exif_block(1).removeprefix(b"Exif\0\0") + b"a maker's note that no tag points to"
    picture = Picture(sample("cat")[:40, :40].copy(), icc=p3_profile(2.2), exif=exif, xmp="<é/>".encode())
    assert codec.decode_picture(codec.encode_picture(picture, Settings(profile)).data).metadata == picture.metadata


@pytest.mark.parametrize("profile", PROFILES)
def test_progress_rises(profile, monkeypatch):
    monkeypatch.setattr("mtc_jit.threads.POLL_SECONDS", 1e-3)  # or a quick machine ends AV1 before any report
    seen = []
    codec.encode_picture(Picture(sample("cat")), Settings(profile, rate=0.4), seen.append)
    assert len(seen) > 3 and seen[0] >= 0 and seen[-1] <= 1
    assert np.diff(seen).min() > -1e-9


@pytest.mark.parametrize("profile", OWN_FORMATS)
def test_the_map_marks_the_matched_area(profile):
    half = np.hstack([np.full((256, 256), 128, np.uint8), sample("grass")[:256, :256]])
    drawn = codec.block_map(mtc.encode(half, profile=profile, quality=20)).colour
    coloured = np.ptp(drawn, axis=2) > 20
    assert coloured[:, :160].mean() < 0.02 and coloured[:, 256:].mean() > 0.3
