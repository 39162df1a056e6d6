"""The tools that repeat the papers' experiments."""

import numpy as np
import pytest
from PIL import Image

from mtc_metrics import distance_matrix
from mtc_metrics.subband.stsim import PRIOR_VARIANCES_FILE
from tests.helpers.textures import patch, sample
from tools.experiments import worked_examples
from tools.experiments.metric_variants import THRESHOLDS, distances, lri_distances
from tools.experiments.retrieval_scores import retrieval_scores
from tools.experiments.textures import Database, main, splits
from tools.training.stsim_variances import sample_variances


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
        ("splits --metric lbp-8-1", "| lbp-8-1 | 100.0 ± 0.0 | 100.0 ± 0.0 |"),
        ("rotation --metric lbp-likelihood", "| lbp-likelihood | 100.0 | 100.0 | 100.0 |"),
        ("jpeg --metric ri-scd", "| 5 | JPEG | 100.0 / 100.0 / 100.0 |"),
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


def test_a_split_never_tests_on_its_own_dictionary():
    crossed = Database([np.full((2, 2), level, np.uint8) for level in (0, 200, 0, 200)], np.array(list("aabb")), [])
    # A query is either the other class's known picture, or a tie that is right for one of the two queries.
    mean = float(list(splits(crossed, ["rmse"]))[1][1].split()[0])
    assert mean == pytest.approx(25, abs=8)


@pytest.mark.parametrize(("rule", "name"), [("deviation / 2", "lri-a"), ("P = 0.3", "lri-a-adaptive")])
def test_two_of_the_thresholds_are_the_metrics_own(rule, name):
    pictures = [patch(texture) for texture in ("brick", "grass", "gravel")]
    np.testing.assert_allclose(lri_distances(pictures, THRESHOLDS[rule]), distance_matrix(pictures, name), rtol=1e-4)


def test_the_lbp_factor_completes_lri_plus():
    pictures = [patch(texture) for texture in ("brick", "grass", "gravel")]
    rest, lbp = (distances(pictures, name) for name in ("lri+b-no-lbp", "lbp-square"))
    np.testing.assert_allclose(rest * lbp**1.1, distance_matrix(pictures, "lri+b"), rtol=1e-3)


def test_every_variant_of_lri_finds_copies(folder, capsys):
    for path in folder.glob("*/090-0.png"):
        path.write_bytes(path.with_name("000-0.png").read_bytes())
        path.with_name("180-0.png").unlink()
    assert main(["threshold", str(folder)]) == 0
    perfect = "100.0 / 100.0 / 100.0"
    rows = [line.split(" | ")[:3] for line in capsys.readouterr().out.splitlines()[2:]]
    assert rows == [[f"| {rule}", perfect, perfect] for rule in THRESHOLDS]
    assert main(["size-limit", str(folder)]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == f"| 10 | {perfect} |"
    assert main(["edges", str(folder)]) == 0
    assert capsys.readouterr().out.count(perfect) == 3
    assert main(["cut-off", str(folder)]) == 0
    assert capsys.readouterr().out.splitlines()[-1] == "| lri+b | 100.0 | 0.0 |"


def figures(table):
    (_, *columns), *rows = table
    return {name: dict(zip(columns, map(float, cells), strict=True)) for name, *cells in rows}


def test_phase_congruency_ranks_distortions_as_liu_and_laganieres_table_1():
    rows = figures(worked_examples.congruency(sample("coffee")[100:260, 200:360]))
    assert [row["rmse"] for row in rows.values()] == pytest.approx([11] * 7, abs=0.7)
    pc = {name: row["pc"] for name, row in rows.items()}
    assert min(pc["mean shift"], pc["contrast"]) > 0.9 > pc["salt and pepper"] > pc["Gaussian noise"] > pc["JPEG"]
    assert all(pc[name] < rows[name]["ssim"] for name in ("blur", "JPEG"))


def test_the_bilevel_metric_worsens_with_each_step_and_minds_scattered_errors():
    rows = figures(worked_examples.bilevel(sample("coffee")))
    for kind in ("flipping", "dilation", "erosion"):
        assert (np.diff([row["ape+gh2"] for name, row in rows.items() if kind in name]) > 0).all()
    flipped, dilated = rows["flipping 0.03"], rows["dilation 1"]
    assert flipped["pe"] < dilated["pe"] / 3 and flipped["ape+gh2"] > dilated["ape+gh2"]


def test_occd_is_the_earth_movers_distance_but_for_its_units():
    rows = figures(worked_examples.colour())
    assert all(row["occd"] == pytest.approx(row["EMD"], abs=0.02) for row in rows.values())


def test_stsim_ms_prior_is_current():
    np.testing.assert_allclose(np.loadtxt(PRIOR_VARIANCES_FILE).ravel(), sample_variances(), rtol=0.01)
