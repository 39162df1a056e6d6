"""The folder and the key of `mtc vote`, and what `mtc evaluate` makes of scripted answers."""

import json
import re

import numpy as np
import pytest
from PIL import Image
from scipy import stats

import mtc
from mtc.cli import main
from mtc.scoring import evaluate
from mtc.scoring.shares import share_interval
from tests.helpers.samples import psnr
from tests.vote.conftest import write_test


def pixels_of(folder, name):
    return np.asarray(Image.open(folder / "pictures" / name))


def answers(key, viewer, pick, missed=0):
    """`pick` gives the codec that this viewer chooses in a trial."""
    checks = [trial for trial in key["trials"] if trial["kind"] == "check"]
    chosen = [trial["pair"][number < missed] for number, trial in enumerate(checks)]
    chosen += [each for t in key["trials"] if t not in checks for each in t["pair"] if each["codec"] == pick(t)]
    listed = [{"chosen": each["file"], "side": "left", "milliseconds": 900} for each in chosen]
    return {"format": "viewing-test-answers", "version": 1, "test": key["test"], "viewer": viewer, "answers": listed}


def saved(folder, *documents):
    paths = [folder / f"{number}.json" for number in range(len(documents))]
    for path, document in zip(paths, documents, strict=True):
        path.write_text(json.dumps(document))
    return list(map(str, paths))


def test_a_pair_is_of_equal_bytes_and_is_what_the_codecs_give(closer):
    folder, key = closer
    trials = [trial for trial in key["trials"] if trial["kind"] == "test"]
    assert [(t["picture"], t["rate"]) for t in trials] == [
        (p, r) for p in ("gravel.png", "coffee.png") for r in ("0.6", "1")
    ]
    for trial in trials:
        source, (avif, plain) = np.asarray(Image.open(folder.parent / trial["picture"])), trial["pair"]
        assert (avif["codec"], plain["codec"]) == ("AVIF", "MTC plain")
        assert 0.95 * avif["bytes"] <= plain["bytes"] <= avif["bytes"]
        assert avif["bytes"] * 8 / (160 * 192) == pytest.approx(float(trial["rate"]), rel=0.1)
        ours = mtc.decode(mtc.encode(source, size=avif["bytes"], profile="plain"))
        assert np.array_equal(pixels_of(folder, plain["file"]), ours[8:-8, 24:-24])
        assert np.array_equal(pixels_of(folder, trial["reference"]), source[8:-8, 24:-24])


@pytest.mark.parametrize("mode", ["closer", "original"])
def test_nothing_in_the_folder_tells_a_codec_or_a_check(mode, request):
    folder, key = request.getfixturevalue(mode)
    assert {path.name for path in folder.iterdir()} == {"index.html", "pictures"}
    page = (folder / "index.html").read_text()
    assert not re.search("avif|mtc|jpeg|plain|gravel|coffee|check", page, re.I)
    pictures = sorted((folder / "pictures").iterdir())
    assert all(re.fullmatch(r"[0-9a-f]{16}\.png", path.name) and not Image.open(path).info for path in pictures)
    assert len({(Image.open(path).mode, path.stat().st_size) for path in pictures}) == 2  # grey, and colour
    dates = [path.stat().st_mtime_ns for path in pictures]
    assert dates == sorted(dates)
    listed = json.loads(re.search(r'id="test">(.*?)</script>', page)[1])["trials"]
    pairs = [trial["pair"] for trial in listed]
    assert pairs == sorted(sorted(each["file"] for each in trial["pair"]) for trial in key["trials"])
    assert all(page.count(name) == 1 for pair in pairs for name in pair)
    assert {tuple(trial) for trial in listed} == {("reference", "pair")}


def test_a_check_is_obvious_even_on_a_flat_picture(tmp_path):
    Image.new("L", (61, 45), 255).save(tmp_path / "white.png")
    words = "--codecs", "jpeg", "--mode", "original", "--rates", "0.5", "--quiet", "-o", str(tmp_path / "t")
    assert main(["vote", str(tmp_path / "white.png"), *words]) == 0
    checks = [t for t in json.loads((tmp_path / "t-key.json").read_text())["trials"] if t["kind"] == "check"]
    assert len(checks) == 8
    assert all(psnr(*(pixels_of(tmp_path / "t", each["file"]) for each in t["pair"])) < 32 for t in checks)


def test_an_earlier_test_is_replaced_only_by_force_and_the_key_stays_outside(tmp_path, capsys):
    words = "--codecs", "jpeg,webp", "--rates", "1.5", "--checks", "1"
    folder, key = write_test(tmp_path, *words)
    (folder / "pictures" / "mine.png").write_text("mine")
    before = {path.name for path in (folder / "pictures").iterdir()}
    again = ["vote", str(tmp_path / "gravel.png"), *words, "-o", str(folder)]
    for more, cause in (([], "give --force"), (["--force", "--key", str(folder / "k.json")], "must lie outside")):
        assert main(again + more) == 1 and cause in capsys.readouterr().err
    assert json.loads((tmp_path / "test-key.json").read_text()) == key
    assert main([*again, "--force"]) == 0
    assert before & {path.name for path in (folder / "pictures").iterdir()} == {"mine.png"}


def test_a_pair_of_unequal_bytes_is_left_out_and_said(closer, tmp_path, capsys):
    words = [str(closer[0].parent / "gravel.png"), "--codecs", "jpeg,classic", "-o", str(tmp_path / "t"), "--rates"]
    assert main(["vote", *words, "0.01"]) == 1 and not list(tmp_path.iterdir())
    assert main(["vote", *words, "0.01,1"]) == 1
    out, errors = capsys.readouterr()
    assert (
        "trials: 1," in out and "gravel.png: a pair at 0.01 bpp is left out: JPEG comes no nearer to 38 bytes" in errors
    )


def test_shares_agreement_and_who_is_left_out(closer, tmp_path, capsys):
    folder, key = closer
    one = answers(key, "one", lambda trial: "MTC plain")
    two = answers(key, "two", lambda trial: "AVIF" if trial["rate"] == "1" else "MTC plain", missed=1)
    files = saved(tmp_path, one, two, answers(key, "blind", lambda trial: "AVIF", missed=2), one)
    figures = evaluate([*files, folder.parent / "test-key.json"], "psnr")
    plain, avif = figures["codecs"]["MTC plain"], figures["codecs"]["AVIF"]
    assert (plain["share"], avif["share"], plain["votes"]) == (0.75, 0.25, 8)
    assert [(pair["against"], pair["rate"], pair["share"]) for pair in plain["pairs"]] == [
        ("AVIF", "0.6", 1),
        ("AVIF", "1", 0.5),
    ]
    assert figures["viewers"]["rejected"] == {
        files[2]: "missed 2 of 8 checks",
        files[3]: f"the same viewer as {files[0]}",
    }
    agreed = 0
    for trial in (trial for trial in key["trials"] if trial["kind"] == "test"):
        theirs, ours = (
            psnr(pixels_of(folder, trial["reference"]), pixels_of(folder, e["file"])) for e in trial["pair"]
        )
        agreed += 1 if trial["rate"] == "1" else 2 * (ours > theirs)
    assert figures["psnr"]["agreement"] == agreed / 8

    assert main(["evaluate", str(folder.parent / "test-key.json"), *files, "--metric", "psnr"]) == 0
    printed = capsys.readouterr().out
    assert re.search(r"MTC plain +all +all +8 +0\.750 \(", printed) and re.search(r"psnr +0\.\d+ \(", printed)
    assert "Viewers counted: 2." in printed and "missed 2 of 8 checks" in printed


def test_a_copy_that_viewers_cannot_tell_is_structurally_lossless(original, tmp_path, monkeypatch, capsys):
    folder, key = original

    def viewer(number):
        return answers(key, number, lambda trial: "JPEG" if trial["rate"] == "4" and number % 2 else "original")

    monkeypatch.chdir(folder.parent)  # where the key is found unasked
    files = saved(tmp_path, *map(viewer, range(30)))
    many, few = (evaluate(each, "psnr") for each in (files, files[:2]))
    assert set(many) == {"codecs", "viewers"}
    assert [(p["share"], p["structurally_lossless"]) for p in many["codecs"]["JPEG"]["pairs"]] == [
        (0, False),
        (0.5, True),
    ]
    assert [pair["structurally_lossless"] for pair in few["codecs"]["JPEG"]["pairs"]] == [None, None]
    assert main(["evaluate", *files]) == 0
    assert re.findall(r"JPEG +original +(\S+) .*\) +(.*)", capsys.readouterr().out) == [("1", "no"), ("4", "yes")]
    assert "structurally_lossless" not in many["codecs"]["JPEG"]  # it has no meaning over several rates


def test_the_interval_is_wilsons_and_widens_where_votes_go_together():
    won, alike = [True] * 30 + [False] * 10, ["one"] * 40
    assert share_interval(won, [alike]) == pytest.approx(stats.binomtest(30, 40).proportion_ci(method="wilson"))
    # Five viewers of 20 votes, each always of one mind. The variance of their mean is 0.2 / 5, as for four votes.
    viewers = [str(vote // 20) for vote in range(100)]
    low, high = share_interval([vote < 80 for vote in range(100)], [viewers])
    assert [4 * (0.8 - end) ** 2 / (end * (1 - end)) for end in (low, high)] == pytest.approx([1.96**2] * 2, rel=1e-3)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda text: text[:200], "damaged or cut short"),
        (lambda text: text.replace('"test": "', '"test": "x'), "answers another test"),
        (lambda text: text.replace('"chosen": "', '"chosen": "x'), "edited or damaged"),
        (lambda text: text.replace('"answers": ', '"answers": 3, "x": '), "edited or damaged"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "needs a newer mtc"),
        (lambda text: "{}", "neither the key"),
        (lambda text: "", "the file is empty"),
        (lambda text: text + text, "several viewers"),
    ],
)
def test_bad_answers_get_one_line_with_their_name(closer, tmp_path, capsys, spoil, cause):
    (tmp_path / "a.json").write_text(spoil(json.dumps(answers(closer[1], "one", lambda trial: "AVIF"))))
    assert main(["evaluate", str(closer[0].parent / "test-key.json"), str(tmp_path / "a.json")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and "a.json: " in line


def test_a_check_in_an_edited_key_is_not_counted_as_a_vote(closer, tmp_path):
    key = json.loads(json.dumps(closer[1]).replace('"check"', '"Check"', 1))
    with pytest.raises(mtc.MTCError, match=r"0\.json: it has been edited or damaged, at 'Check'"):
        evaluate(saved(tmp_path, key, answers(closer[1], "one", lambda trial: "AVIF")), "psnr")


def test_answers_may_be_pasted_into_a_message(closer, tmp_path):
    text = json.dumps(answers(closer[1], "one", lambda trial: "AVIF"), indent=1).replace("\n ", "\r\n\u00a0")
    (tmp_path / "mail.txt").write_text(f"Hello,\n```json\n{text}\n```\nBest wishes", "utf-16")
    figures = evaluate([tmp_path / "mail.txt", closer[0].parent / "test-key.json"], "psnr")["codecs"]["AVIF"]
    assert (figures["share"], figures["votes"]) == (1, 4)


def test_answers_need_their_key_and_a_viewer_who_looked(closer, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files, key = saved(tmp_path, answers(closer[1], "one", lambda trial: "AVIF", 4)), closer[0].parent / "test-key.json"
    for given, cause in ((files, "give its test's key"), ([key], "answers too"), ([key, *files], "missed 4 of 8")):
        with pytest.raises(mtc.MTCError, match=cause):
            evaluate(given, "psnr")


def test_several_csv_files_are_added_up(closer, tmp_path):
    trial = closer[1]["trials"][0]
    reference, a, b = (
        closer[0] / "pictures" / name for name in (trial["reference"], *(e["file"] for e in trial["pair"]))
    )
    for name, row in (("one", f"{a},{b},3,1"), ("two", f"{b},{a},0,4")):
        (tmp_path / name).write_text(f"reference,a,b,votes_a,votes_b\n{reference},{row}\n")
    figures = evaluate([tmp_path / "one", tmp_path / "two"], "psnr")["psnr"]
    assert (figures["votes"], figures["questions"], figures["ceiling"]) == (8, 1, 7 / 8)
    with pytest.raises(mtc.MTCError, match="not of the same kind"):
        evaluate([tmp_path / "one", closer[0].parent / "test-key.json"], "psnr")
