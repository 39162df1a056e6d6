"""The judge's arithmetic and its handling of weights. The networks need torch, which the tests do not install."""

import io
import pickle
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest

from mtc import MTCError
from tools.judge import figures, weights


def curve(cost):
    """A codec that reaches a score s at cost / s bits per pixel, and gains 3 dB for each doubling."""
    return [
        {"bpp": bpp, "dists": cost / bpp, "lpips": cost / bpp, "psnr": 30 + 3 * np.log2(bpp)} for bpp in (0.25, 1, 4)
    ]


def test_figures():
    curves = {"avif": curve(0.1), "jxl": curve(0.05)}
    point = {"bpp": 0.5, "dists": 0.05, "lpips": 0.1, "psnr": 26, "false_texture": 1, "matched_share": 0.5}
    row = figures.against_peers(point, curves)
    assert [row[key] for key in ("dists/avif", "dists/best", "lpips/best", "psnr_vs_avif")] == pytest.approx(
        [0.25, 0.5, 1, -1]
    )
    summary = figures.summarise([row, figures.against_peers(point | {"dists": 0.2}, curves)])
    assert (summary["dists/avif"], summary["worst_dists/avif"]) == pytest.approx((0.5, 1))


def test_a_peer_between_its_points():
    assert figures.point_at(curve(0.1), 0.5) == pytest.approx({"bpp": 0.5, "dists": 0.2, "lpips": 0.2, "psnr": 27})
    assert figures.point_at(curve(0.1), 9)["bpp"] == pytest.approx(4)


def test_a_score_beyond_the_curve_earns_nothing_more():
    assert figures.rate_needed(curve(0.1), "dists", 0) == pytest.approx(4)


def test_false_texture_counts_noisy_blocks():
    flat = np.full((64, 64, 3), 100, np.uint8)
    noisy = flat.copy()
    noisy[:16:2] += 10
    assert figures.fidelity(flat, noisy) == pytest.approx({"false_texture": 25, "psnr": 10 * np.log10(255**2 / 12.5)})
    assert figures.fidelity(noisy, flat)["false_texture"] == 0


def test_weights_may_hold_only_arrays(tmp_path):
    def pack(tree):
        member, data = tarfile.TarInfo(weights.LPIPS_MEMBER), pickle.dumps(tree, protocol=4)
        member.size = len(data)
        with tarfile.open(tmp_path / weights.LPIPS_ARCHIVE, "w:gz") as archive:
            archive.addfile(member, io.BytesIO(data))

    with pytest.raises(MTCError, match="pip download"):
        weights.read_weights(tmp_path)
    with zipfile.ZipFile(tmp_path / weights.DISTS_ARCHIVE, "w") as archive:
        archive.writestr(weights.DISTS_MEMBER, b"fitted")
    pack({"kernel": np.arange(3)})
    tree, fitted = weights.read_weights(tmp_path)
    assert (tree["kernel"].tolist(), fitted) == ([0, 1, 2], b"fitted")
    pack({"kernel": Path("not an array")})
    with pytest.raises(MTCError, match="unexpected pathlib"):
        weights.read_weights(tmp_path)
