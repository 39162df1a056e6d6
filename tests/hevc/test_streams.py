"""FFmpeg must decode every stream to exactly the encoder's own planes."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mtc_metrics
from mtc import hevc
from mtc.compare.curves import bd_rate
from mtc.hevc.syntax.headers import lowest_level, nal_unit
from tests.helpers.hevc_reference import decode_frame, decode_planes, x265


def encode_and_check(pixels, **options):
    encoded = hevc.encode(pixels, **options)
    decoded = decode_planes(encoded.data)
    for name, theirs, ours in zip(("Y", "Cb", "Cr"), decoded, encoded.planes, strict=True):
        assert theirs.shape == ours.shape
        assert np.array_equal(theirs, ours), f"{name} differs from row {np.argwhere(theirs != ours)[0, 0]}"
    height, width = pixels.shape[:2]
    assert decoded[0].shape == (height + height % 2, width + width % 2)
    assert encoded.reconstruction.shape == pixels.shape
    assert encoded.modes.shape == encoded.depths.shape == ((height + 3) // 4, (width + 3) // 4)
    if pixels.ndim == 2:
        assert np.array_equal(encoded.reconstruction, decoded[0][:height, :width])
        assert (np.array(decoded[1:]) == 128).all()
    return encoded


@pytest.mark.parametrize("qp", [0, 13, 22, 37, 51])
@pytest.mark.parametrize("metric", hevc.METRICS)
def test_every_metric_in_grey_and_colour(metric, qp, cat, gravel):
    encode_and_check(gravel[:67, :90], qp=qp, metric=metric)
    encode_and_check(cat[:74, :83], qp=qp, metric=metric)


@pytest.mark.parametrize("qp", range(52))
def test_every_qp(qp):
    blotches = np.random.default_rng(qp).integers(0, 256, (6, 8, 3), np.uint8)  # so strong that chroma is always coded
    encode_and_check(blotches.repeat(4, axis=0).repeat(4, axis=1), qp=qp)


@settings(max_examples=12)
@given(st.integers(1, 140), st.integers(1, 140), st.integers(0, 51), st.sampled_from(hevc.METRICS), st.booleans())
@example(1, 1, 30, "stsim", True)
@example(1, 131, 20, "lri", False)
@example(129, 2, 20, "hybrid", True)
@example(64, 64, 30, "ssd", True)
def test_any_size(cat, height, width, qp, metric, colour):
    encode_and_check(cat[:height, :width, slice(None) if colour else 1], qp=qp, metric=metric)


@pytest.mark.parametrize("qp", [0, 28, 51])
@pytest.mark.parametrize("content", ["black", "white", "noise", "checks", "step", "ramp"])
def test_extreme_pictures(content, qp):
    y, x, channel = np.indices((64, 72, 3))
    noise = np.random.default_rng(0).integers(0, 2, y.shape)
    shares = {
        "black": 0 * y,
        "white": 0 * y + 1,
        "noise": noise,
        "checks": (x + y) % 2,
        "step": (x >= 32) ^ (channel == 2),
        "ramp": (x + y) / 255,
    }
    pixels = np.rint(255 * shares[content]).astype(np.uint8)
    encode_and_check(pixels, qp=qp)
    grey = encode_and_check(pixels[..., 0], qp=qp)
    if qp == 0:
        assert np.abs(grey.reconstruction - pixels[..., 0].astype(int)).max() <= 3


@pytest.mark.parametrize(("depth", "side"), [(0, 64), (1, 32), (2, 16), (3, 8), (4, 4)])
def test_every_mode_at_every_size(depth, side, cat):
    """Hooks that favour one size, and one mode after another, reach what no picture can be relied on to reach."""
    across = max(6 * side, 64)
    calls = 0

    def next_mode(original, candidate):
        nonlocal calls
        if len(original) != side:
            return 0.0
        block, mode = divmod(calls, 35)
        calls += 1
        return 0.0 if mode == block % 35 else 1e6

    trials = {}

    def first_trial(original, candidate):
        if len(original) != side:
            return 1e6 if len(original) > side else 1e12
        is_first = calls not in trials
        trials[calls] = True
        return 0.0 if is_first else 1.0

    pixels = np.pad(cat[:192, :192], ((0, 192), (0, 192), (0, 0)), "reflect")[:across, :across]
    encoded = encode_and_check(pixels, qp=30, rough=next_mode, full=first_trial)
    assert (encoded.depths == depth).all()
    assert set(encoded.modes.flat) == set(range(35))


@pytest.mark.parametrize("seed", range(4))
def test_arbitrary_trees(seed, cat):
    random = np.random.default_rng(seed)

    def whim(original, candidate):
        return random.random() * len(original) ** 0.3

    encode_and_check(cat[:136, :150], qp=8 + 10 * seed, full=whim)


def test_a_player_shows_the_right_colours(cat):
    pixels = cat[:96, :128]
    encoded = hevc.encode(pixels, qp=4)
    frame = decode_frame(encoded.data)
    assert (frame.color_range, frame.colorspace) == (2, 6)  # FFmpeg's codes for full range and BT.601
    luma, cb, cr = (plane.astype(float) for plane in decode_planes(encoded.data))
    cb, cr = (np.kron(plane, np.ones((2, 2))) - 128 for plane in (cb, cr))
    shown = np.dstack([luma + 1.402 * cr, luma - 0.344136 * cb - 0.714136 * cr, luma + 1.772 * cb])
    assert np.abs(shown - pixels).mean() < 1.5
    assert np.abs(encoded.reconstruction - pixels.astype(int)).mean() < 1.5


@pytest.mark.parametrize("name", ["gravel", "brick"])
def test_ssd_is_a_fair_baseline(name, request):
    grey = request.getfixturevalue(name)[:192, :192].copy()

    def curve(streams):
        return [(len(data), mtc_metrics.score(grey, decode_planes(data)[0], "psnr")) for data in streams]

    qps = (22, 27, 32, 37)
    assert (
        bd_rate(curve(x265(grey, qp).data for qp in qps), curve(hevc.encode(grey, qp=qp).data for qp in qps)).share
        < 0.1
    )


def test_start_codes_in_a_payload_are_escaped():
    payload = bytes.fromhex("000000 0001 ff 000003 000004 80")
    assert nal_unit(33, payload) == bytes.fromhex("00000001 4201 00000300 000301 ff 00000303 000004 80")


@pytest.mark.parametrize(
    ("width", "height", "size", "level"),
    [
        (176, 144, 1000, 1),
        (1280, 720, 1000, 3.1),
        (1920, 1080, 1000, 4),
        (1920, 1080, 2_000_000, 4.1),
        (3840, 2160, 1000, 5),
        (8192, 4320, 1000, 6),
        (4000, 8, 1000, 4),
        (20000, 8, 1000, 8.5),
    ],
)
def test_the_level_holds_the_picture(width, height, size, level):
    assert lowest_level(width, height, size) == round(30 * level)
