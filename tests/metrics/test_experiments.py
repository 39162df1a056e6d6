"""The tools that repeat the papers' experiments."""

import numpy as np
import pytest
from PIL import Image

from tests.metrics.textures import patch
from tools.retrieval_scores import retrieval_scores
from tools.texture_experiments import main


def test_retrieval_scores_by_hand():
    places, labels = np.array([0, 1, 5, 3.5, 9]), np.array(list("aaabb"))
    # The ranks of the right answers are 1 and 3; 1 and 3; 3 and 4; 4; and 2.
    precisions = [(1 + 2 / 3) / 2, (1 + 2 / 3) / 2, (1 / 3 + 2 / 4) / 2, 1 / 4, 1 / 2]
    # Like pairs lie 1, 4, 5 and 5.5 apart; unlike pairs 1.5, 2.5, 3.5, 4, 8 and 9.
    scores = retrieval_scores(np.abs(places[:, None] - places), labels)
    assert scores.precision_at_one == pytest.approx(2 / 5)
    assert scores.mean_reciprocal_rank == pytest.approx((1 + 1 + 1 / 3 + 1 / 4 + 1 / 2) / 5)
    assert scores.mean_average_precision == pytest.approx(np.mean(precisions))
    assert scores.area_under_roc == pytest.approx((6 + 2.5 + 2 + 2) / 24)


def test_ties_earn_nothing_and_a_lone_picture_is_no_query():
    assert retrieval_scores(np.zeros((3, 3)), np.array(list("aab"))) == (0, 0.5, 0.5, 0.5)


@pytest.fixture
def folder(tmp_path):
    for name in ("brick", "grass", "gravel"):
        (tmp_path / name).mkdir()
        for turns in (0, 1, 2):
            Image.fromarray(np.rot90(patch(name), turns)).save(tmp_path / name / f"{90 * turns:03}-0.png")
    return tmp_path


@pytest.mark.parametrize(
    ("words", "last_row"),
    [
        ("retrieval --metric ri-lri", "| ri-lri | 100.0 | 100.0 | 100.0 | 1.000 |"),
        ("rotation --metric ri-lri", "| ri-lri | 100.0 | 100.0 | 100.0 |"),
        ("noise --metric ri-lri --deviations 0", "| 0 | 100.0 / 100.0 / 100.0 |"),
    ],
)
def test_an_invariant_metric_is_perfect_on_turned_copies(folder, capsys, words, last_row):
    experiment, *options = words.split()
    assert main([experiment, str(folder), *options]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == last_row


def test_overwhelming_noise_defeats_retrieval(folder, capsys):
    assert main(["noise", str(folder), "--metric", "ri-lri", "--deviations", "10000"]) == 0
    assert float(capsys.readouterr().out.split()[-2]) < 70


def test_a_bad_folder_gets_one_line(folder, capsys):
    assert main(["retrieval", str(folder / "brick")]) == 1
    (folder / "brick" / "000-0.png").rename(folder / "brick" / "upright.png")
    assert main(["rotation", str(folder)]) == 1
    first, second = capsys.readouterr().err.splitlines()
    assert "needs two or more subfolders" in first and "upright.png: the name must start with the angle" in second
