import csv
import math

import numpy as np
import pytest
from PIL import Image

from mtc import hevc
from tests.helpers.textures import sample
from tools.benchmarks import hevc as hevc_benchmark
from tools.experiments.hevc_study.__main__ import main
from tools.experiments.hevc_study.runs import Run, direction_error
from tools.experiments.hevc_study.tables import gabor_ratio


def test_gabor_distances_are_compared_at_equal_size():
    baseline = [Run("a", "ssd", 51, 100, 20, 16, 0), Run("a", "ssd", 43, 400, 25, 4, 0)]
    assert gabor_ratio(baseline, Run("a", "lri", 51, 200, 20, 6, 0)) == pytest.approx(6 / 8)
    assert math.isnan(gabor_ratio(baseline, Run("a", "lri", 43, 500, 25, 3, 0)))


@pytest.mark.parametrize(
    ("across", "down", "errors"),
    [
        (1, 0, {26: 0, 10: 90, 18: 45}),
        (1, 1, {2: 0, 34: 0, 18: 90}),
        (1, 13 / 32, {30: 0, 22: 44.2}),
        (13 / 32, 1, {6: 0, 14: 44.2}),
    ],
)
def test_direction_error_of_stripes(across, down, errors):
    y, x = np.indices((128, 128))
    stripes = 128 + 100 * np.sin(0.6 * (across * x + down * y))
    for mode, error in errors.items():
        assert direction_error(stripes, np.full((32, 32), mode)) == pytest.approx(error, abs=2)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    Image.fromarray(sample("gravel")[:65, :64]).save(tmp_path / "in" / "=$x^$.png")
    return tmp_path / "in"


def test_the_study_writes_its_tables_and_figures(folder, capsys):
    out = folder.parent / "out"
    assert main([str(folder), "-o", str(out), "--qp", "37", "32", "--metric", "lri"]) == 0
    assert "lri against ssd" in capsys.readouterr().out
    figures = {"depths.png", "gabor.png", "psnr.png", "_x_-qp32.png", "_x_-qp37.png"}
    assert {path.name for path in out.iterdir()} == {"runs.csv", "summary.md", *figures}
    rows = list(csv.DictReader((out / "runs.csv").read_text().splitlines()))
    assert [(row["encoder"], row["qp"]) for row in rows] == [
        (e, q) for q in ("32", "37") for e in ("ssd", "lri", "x265")
    ]
    assert rows[0]["picture"] == "'=$x^$.png"
    assert int(rows[0]["size"]) == len(hevc.encode(sample("gravel")[:64, :64], qp=32).data)


def test_the_study_keeps_out_of_its_input(folder, capsys):
    assert main([str(folder), "-o", str(folder)]) == 1
    assert "must lie outside" in capsys.readouterr().err
    assert len(list(folder.iterdir())) == 1


def test_the_benchmark_reports_each_target(folder, capsys):
    hevc_benchmark.main([str(folder)])
    table = capsys.readouterr().out
    assert (table.count("times x265"), table.count("times ssd")) == (1, 3) and "times as long as stsim" in table
