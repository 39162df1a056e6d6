import csv
import io
import math

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio

import mtc
from mtc.batch.inputs import gather
from mtc.compare import tables
from mtc.compare.peers import PEERS, ladder
from mtc.compare.trials import CODECS, METRICS, Row, mean_rows, run_trials
from mtc.settings import Settings
from tests.compare.conftest import AWKWARD_NAME, SAMPLES


def read_rows(folder):
    return list(csv.DictReader(io.StringIO((folder / "results.csv").read_text())))


def test_a_bad_file_sets_the_exit_code_and_the_rest_are_compared(comparison):
    folder, code, printed = comparison
    assert code == 1 and "Mean of 2 pictures" in printed
    assert "LRI+b*" in printed and "STSIM2*" not in printed and "not an independent judge" in printed
    assert len(read_rows(folder)) == 2 * 3 * 6
    assert Image.open(folder / "curves.png").width > 500


def test_rates_are_equal_and_never_favour_mtc(comparison):
    for row in read_rows(comparison[0]):
        rate, ours = float(row["rate"]), row["codec"].startswith("MTC")
        if rate < 0.01:
            assert row["note"] and (row["bytes"] == "") == ours
        else:
            low, high = (0.8, 1) if ours else (0.999, 1.2)
            assert low <= float(row["bpp"]) / rate <= high, row


def test_the_figures_and_the_sheet_are_of_what_a_user_would_get(comparison):
    folder = comparison[0]
    original = np.asarray(Image.open(folder.parent / "grass.png"))
    data = mtc.encode(original, rate=1)
    (row,) = (row for row in read_rows(folder) if tuple(row.values())[:3] == ("grass.png", "1.0", "MTC classic"))
    assert int(row["bytes"]) == len(data)
    assert float(row["psnr"]) == pytest.approx(peak_signal_noise_ratio(original, mtc.decode(data)))
    sheet = Image.open(folder / "grass-1.0.png").convert("L").tobytes()
    assert original[64].tobytes() in sheet and mtc.decode(data)[64].tobytes() in sheet


def test_a_name_is_no_formula(comparison):
    assert {row["picture"] for row in read_rows(comparison[0])} == {"'" + AWKWARD_NAME, "grass.png"}


@pytest.mark.parametrize("size", [2000, 3000, 6000])
def test_jpeg_comes_within_a_few_percent_of_any_size(size):
    assert size <= len(ladder(PEERS["JPEG"], np.asarray(Image.open(SAMPLES / "cat.png")))(size)) <= 1.04 * size


def test_a_mean_takes_only_pictures_that_every_codec_coded():
    def row(picture, codec, size):
        return Row(picture, 1, codec, size, size, 0, dict.fromkeys(METRICS, size))

    rows = [row(name, codec, size) for name, size in (("a", 10), ("b", 20)) for codec in CODECS]
    rows += [row("c", codec, math.nan if codec == "WebP" else 900) for codec in CODECS]
    assert {(mean.size, mean.scores["ssim"], mean.note) for mean in mean_rows(rows)} == {(15, 15, "2 of 3 pictures")}


def test_a_picture_of_one_pixel_makes_a_table():
    (trials,) = run_trials("dot", np.zeros((1, 1), np.uint8), [8], Settings())
    assert len(tables.text_lines([trial.row for trial in trials], "none")) == 1 + len(CODECS)


def test_namesakes_stay_apart(tmp_path):
    paths = [str(tmp_path / name) for name in ("x/a.png", "y/a.png", "y/A.jpg", "x/../x/a.png")]
    assert [(item.name, item.stem) for item in gather(paths)[0]] == [
        ("a.png", "a"),
        ("a.png~2", "a~2"),
        ("A.jpg", "A~3"),
    ]
