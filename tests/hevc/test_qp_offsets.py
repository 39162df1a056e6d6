"""A QP for each block."""

import numpy as np
import pytest

from mtc import MTCError, hevc
from tests.helpers.hevc_reference import decode_planes


@pytest.mark.parametrize("side", [64, 32, 16, 8])
@pytest.mark.parametrize(("qp", "reach"), [(26, 26), (46, 5)])  # deltas that wrap round; groups that have no levels
@pytest.mark.parametrize("grey", [False, True])
def test_ffmpeg_decodes_any_map_exactly(side, qp, reach, grey, cat):
    pixels = cat[:101, :150, 1] if grey else cat[:101, :150]
    offsets = np.random.default_rng(side).integers(-reach, reach + 1, (-(-101 // side), -(-150 // side)))
    offsets[: 32 // side, : 64 // side] = 1  # room for a coding unit that is larger than a group
    encoded = hevc.encode(pixels, qp=qp, qp_offsets=offsets)
    for ours, theirs in zip(encoded.planes, decode_planes(encoded.data), strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_ffmpeg_decodes_groups_whose_only_levels_are_chroma():
    random = np.random.default_rng(0)
    chroma = random.integers(0, 256, (2, 32, 64), np.uint8)
    luma = np.kron(random.integers(120, 136, (16, 32), np.uint8), np.ones((4, 4), np.uint8))
    encoded = hevc.encode(hevc.Frame((luma, *chroma)), qp=32, qp_offsets=random.integers(-9, 9, (8, 16)))
    assert all(map(np.array_equal, encoded.planes, decode_planes(encoded.data)))


def test_each_block_has_the_error_of_its_own_qp(gravel):
    pixels = gravel[:64, :64]
    fine = np.kron([[1, 0], [0, 1]], np.ones((32, 32))) > 0
    mixed = hevc.encode(pixels, qp=30, qp_offsets=[[-12, 9], [9, -12]]).reconstruction
    for qp, area in ((18, fine), (39, ~fine)):
        uniform = hevc.encode(pixels, qp=qp).reconstruction
        errors = [np.mean((decoded - pixels.astype(float))[area] ** 2) for decoded in (mixed, uniform)]
        assert errors[0] == pytest.approx(errors[1], rel=0.15)


@pytest.mark.parametrize(("offset", "qp"), [(0, 32), (4.6, 37), (99, 51), (-99, 0)])
def test_one_offset_everywhere_is_another_qp(offset, qp, gravel):
    pixels = gravel[:32, :40]
    assert hevc.encode(pixels, qp_offsets=np.full((2, 3), offset)).data == hevc.encode(pixels, qp=qp).data


def test_the_hook_is_asked_once_for_each_block(gravel):
    pixels, corners = gravel[:40, :48], []

    def offset(block, x, y):
        np.testing.assert_array_equal(block, pixels[y : y + 32, x : x + 32])
        corners.append((x, y))
        return x / 8 - y / 4

    hooked = hevc.encode(pixels, metric="stsim", qp_offsets=offset, qp_block=32)
    assert corners == [(0, 0), (32, 0), (0, 32), (32, 32)]
    assert hooked.data == hevc.encode(pixels, metric="stsim", qp_offsets=[[0, 4], [-8, -4]]).data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"qp_offsets": np.zeros((3, 2))}, r"\(2, 3\) for 16x16 blocks.*they are \(3, 2\)"),
        ({"qp_offsets": np.zeros((2, 3)), "qp_block": 8}, r"must be \(4, 6\) for 8x8 blocks;"),
        ({"qp_offsets": [[np.nan]]}, "finite numbers"),
        ({"qp_offsets": np.ma.masked_all((1, 1), int)}, "none masked"),
        ({"qp_offsets": "map.csv"}, "finite numbers"),
        ({"qp_offsets": [[1], [1, 2]]}, "equal length"),
        ({"qp_offsets": lambda block, x, y: None}, "gave NoneType at x=0, y=0"),
        ({"qp_offsets": [[0]], "qp_block": 12}, "one of 64, 32, 16, 8"),
        ({"qp_block": 16}, "goes with qp_offsets"),
    ],
)
def test_bad_offsets(options, message):
    with pytest.raises(MTCError, match=message):
        hevc.encode(np.zeros((32, 48), np.uint8), **options)
