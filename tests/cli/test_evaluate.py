"""`mtc evaluate`, and the same from Python."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import optimize, stats

from mtc import MTCError
from mtc.scoring import agreement, evaluate
from mtc.scoring.judgements import read_judgements

VOTES = "reference,a,b,votes_a,votes_b\n0.png,1.png,2.png,8,2\n0.png,3.png,1.png,6,4\n1.png,0.png,2.png,5,0\n"
RATINGS = [4.5, 4, 4.25, 3, 2.5, 1, 1.5]
RATED = "reference,picture,rating\n" + "".join(f"0.png,{n}.png,{r}\n" for n, r in enumerate(RATINGS, 1))


@pytest.fixture(autouse=True)
def study(photo, monkeypatch):
    """study/N.png is flat at level 10 N."""
    monkeypatch.setattr(agreement, "RESAMPLES", 100)
    Path("study").mkdir()
    for number in range(8):
        Image.new("L", (4, 4), 10 * number).save(f"study/{number}.png")


def sheet(text, encoding="utf-8"):
    Path("study/data.csv").write_bytes(text.encode(encoding))
    return "study/data.csv"


def test_votes_by_hand(mtc):
    result = json.loads(mtc("evaluate", sheet(VOTES), "--metric", "psnr", "rmse", "--json").out)
    for figures in result.values():
        assert figures["agreement"] == pytest.approx((8 + 4 + 5 / 2) / 25)  # the last row is a tie
        assert figures["ceiling"] == pytest.approx((8 + 6 + 5) / 25)
        assert 0.4 <= figures["agreement_interval"][0] < 0.58 < figures["agreement_interval"][1] <= 0.8
    out = mtc("evaluate", sheet(VOTES), "--metric", "psnr").out
    assert "psnr    0.580 (" in out and "could reach is 0.760" in out


def test_no_metric_can_answer_one_question_both_ways():
    path = sheet("reference,a,b,votes_a,votes_b\n0.png,1.png,2.png,3,0\n0.png,2.png,1.png,1,0\n0.png,3.png,3.png,4,0\n")
    figures = evaluate(path, "psnr")["psnr"]
    assert figures["agreement"] == figures["ceiling"] == (3 + 2) / 8


def test_ratings_by_hand_and_their_plot(mtc):
    run = mtc("evaluate", sheet(RATED), "--metric", "psnr", "rmse", "--json", "--plot", "plot.png")
    for figures in json.loads(run.out).values():  # two neighbouring pairs of the seven are out of order
        assert figures["spearman"] == pytest.approx(1 - 6 * 4 / (7 * 48))
        assert figures["kendall"] == pytest.approx((19 - 2) / 21)
        assert abs(stats.pearsonr(range(7), RATINGS).statistic) < figures["pearson"] <= 1
    red, _, blue = np.moveaxis(np.asarray(Image.open("plot.png"), int), 2, 0)
    assert all((half > 50).any() for half in np.hsplit(blue - red, 2))  # each panel has its points


@pytest.mark.parametrize("scale", [1, -1e-9])
def test_the_fit_is_as_good_as_scipys_from_the_true_parameters(scale):
    def curve(x, b1, b2, b3, b4, b5):
        return b1 * (0.5 - 1 / (1 + np.exp(b2 * (x - b3)))) + b4 * x + b5

    random, true = np.random.default_rng(0), (4, 0.6, 33, 0.02, 2)
    x = random.uniform(20, 50, 80)
    y = curve(x, *true) + random.normal(0, 0.3, 80)
    fitted = curve(x, *optimize.curve_fit(curve, x, y, true)[0])
    figures = agreement.rating_figures(scale * x, y, agreement.Bootstrap(["one"] * 80))
    assert figures["pearson"] == pytest.approx(stats.pearsonr(fitted, y).statistic, abs=1e-5)
    assert figures["pearson_interval"][0] < figures["pearson"] < figures["pearson_interval"][1]
    np.testing.assert_allclose(agreement.fit(scale * x, y)(scale * x), fitted, atol=0.01)


@pytest.mark.parametrize("copies", [1, 10])
def test_the_interval_is_the_binomials_however_often_a_reference_is_repeated(copies, monkeypatch):
    monkeypatch.setattr(agreement, "RESAMPLES", 1000)
    votes = np.repeat([[1, 0], [0, 1]], 50 * copies, axis=0)
    bootstrap = agreement.Bootstrap(np.arange(100).repeat(copies))
    figures = agreement.vote_figures(np.tile([1, 0], (len(votes), 1)), votes, bootstrap)
    assert figures["agreement_interval"] == pytest.approx([0.5 - 1.96 * 0.05, 0.5 + 1.96 * 0.05], abs=0.015)


def test_infinite_and_constant_scores(mtc):
    run = mtc("evaluate", sheet(RATED + "0.png,0.png,5\n"), "--metric", "psnr", "de", "--json", "--plot", "plot.png")
    result = json.loads(run.out)
    assert result["psnr"]["kendall"] == pytest.approx((26 - 2) / 28) and "infinite" in run.errors[0]
    assert [result["de"][name] for name in ("spearman", "kendall", "pearson")] == [None] * 3
    assert "undefined" in mtc("evaluate", "study/data.csv", "--metric", "de").out


def test_a_users_function():
    def gap(reference, picture):
        assert picture.dtype == np.float64 and picture.max() <= 30 / 255
        return np.abs(np.rint(255 * (reference - picture))).mean()

    result = evaluate(sheet(VOTES), ["rmse", gap])
    assert result["gap"] == result["rmse"]
    assert evaluate(sheet(VOTES), gap, higher_is_alike=True)["gap"]["agreement"] == pytest.approx(0.42)
    assert len(evaluate(sheet(VOTES), [lambda a, b: 0, lambda a, b: 1])) == 2
    with pytest.raises(MTCError, match=r"1\.png: <lambda> must return a number, but gave NaN"):
        evaluate(sheet(VOTES), lambda a, b: np.nan)
    with pytest.raises(MTCError, match="not 'nope'"):
        evaluate(sheet(VOTES), "nope")


EUROPEAN = RATED.replace(",", ";").replace(".", ",").replace(",png", ".png")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (EUROPEAN, "utf-8-sig"),
        ("sep=;\r\nÉtude, été;;\r\n;;\r\n" + EUROPEAN.replace("\n", "\r\n;;\r\n"), "cp1252"),
        (EUROPEAN.replace(";", "\t").replace("reference", " Reference ").replace("rating", "RATING"), "utf-16"),
        ('"' + EUROPEAN.replace(";", '","').replace("\n", '"\r"')[:-1], "utf-8"),
        ("".join(f",{line}, note\n" for line in RATED.replace(",", ", ").splitlines()), "utf-8"),
        (RATED.replace("0.png", "..\\study\\0.png"), "utf-8"),
    ],
)
def test_as_spreadsheets_save_it(text, encoding):
    files, ratings = read_judgements(sheet(text, encoding))
    assert ratings.tolist() == RATINGS
    assert [Path(picture).name for _, picture in files] == [f"{number}.png" for number in range(1, 8)]


@pytest.mark.parametrize(
    ("cells", "votes"),
    [
        (["1.200,5", "3"], [1200.5, 3]),
        (["1 200", "3"], [1200, 3]),
        (["0.125", "1"], [0.125, 1]),
        (["1,125", "3,5"], [1.125, 3.5]),
        (["1,200", "3"], [1200, 3]),
        (["1.200", "1.234.567"], [1200, 1234567]),
        (["1.200", "950"], [1200, 950]),
        (["12.000", "3.000"], [12, 3]),
    ],
)
@pytest.mark.parametrize("separator", ",;\t|")
def test_grouped_digits(cells, votes, separator):
    assert read_judgements(votes_sheet(cells, separator)).votes.tolist() == [votes]


def votes_sheet(cells, separator):
    rows = ["Reference", "A", "B", "Votes A", "Votes B"], ["0.png", "1.png", "2.png", *cells]
    return sheet("\n".join(separator.join(f'"{cell}"' for cell in row) for row in rows))


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("cells", [["1.125", "3"], ["1,125", "950"], ["1.200", "3.400"]])
def test_votes_that_may_be_thousands_or_decimals_are_not_guessed(cells, separator):
    with pytest.raises(MTCError, match=r"line 2: votes_a is '1[.,]\d+', which may be a decimal or thousands"):
        read_judgements(votes_sheet(cells, separator))


def test_a_rating_with_three_decimals_is_doubted_only_beside_large_ones():
    text = "reference\tpicture\trating\n0.png\t1.png\t1.200\n0.png\t2.png\t3\n0.png\t3.png\t"
    assert read_judgements(sheet(text + "5")).ratings.tolist() == [1.2, 3, 5]
    with pytest.raises(MTCError, match="may be a decimal or thousands"):
        read_judgements(sheet(text + "950"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        ("title", "no header with the columns"),
        ("PK\3\4", "save it as CSV"),
        ("reference,picture,rating\n", "no rows"),
        ("reference,picture,rating,Rating\n", "two columns named rating"),
        (RATED + "0.png,9.png,1", "line 9: there is no file study/9.png"),
        (RATED + "0.png,1.png,good", "line 9: rating is 'good', not a number"),
        (RATED + "0.png,1.png,nan", "not a number"),
        (RATED + "0.png,1.png,", "line 9: rating is empty"),
        (RATED + "0.png,1.png,2,5", "line 9: more cells than the header"),
        (RATED + '0.png,1.png,"2,5"', "line 9: rating is '2,5', unlike the decimal marks"),
        (VOTES + '0.png,1.png,2.png,"1,234",1', "line 5: votes_a is '1,234', which may be"),
        (VOTES + "0.png,1.png,2.png,-1,1", "line 5: votes cannot be negative"),
        ("reference,a,b,votes_a,votes_b\n0.png,1.png,2.png,0,0", "no votes"),
        ("reference,picture,rating\n" + "0.png,1.png,3\n" * 4, "not all the same"),
        (VOTES, "the scatter plot is of ratings"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_bad_file_gets_one_line(mtc, text, message):
    run = mtc("evaluate", sheet(text), "--plot", "plot.png")
    assert (run.code, run.out, len(run.errors)) == (1, "", 1)
    assert "data.csv: " in run.errors[0] and message in run.errors[0]


def test_the_plot_cannot_replace_a_picture_of_the_study(mtc):
    assert "overwrite the input" in mtc("evaluate", sheet(RATED), "--plot", "study/3.png").errors[0]


def test_an_accent_may_be_composed_or_not():
    Path("study/1.png").rename("study/\u00e9.png")
    assert len(read_judgements(sheet(RATED.replace("1.png", "e\u0301.png"))).files) == 7
