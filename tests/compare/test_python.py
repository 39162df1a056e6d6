"""`compare` with a user's codecs and judges, resuming, and the judges that are not in `mtc_metrics`."""

import io
import pickle
import re
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from mtc import MTCError
from mtc.cli import main
from mtc.compare import Codec, compare, store, weights
from mtc.compare.false_texture import false_texture
from mtc.compare.peers import Peer, save
from tests import ROOT
from tests.compare.conftest import read_rows
from tests.helpers.samples import sample

PIXELS = sample("gravel")[:64, :96]
QUICK = {"judges": "psnr", "rates": [1, 2]}


def jpeg(pixels, quality):
    data = save(Image.fromarray(pixels), "JPEG", quality=quality, optimize=True)
    return data, Image.open(io.BytesIO(data))


def test_a_codec_that_spends_a_tenth_more_has_that_bd_rate():
    def padded(pixels, quality):
        data, decoded = jpeg(pixels, quality)
        return 1.1 * len(data), decoded

    codecs = [Codec(function, (20, 70)) for function in (jpeg, padded)]
    (rate,) = compare(PIXELS, codecs=codecs, judges="psnr", rates=[0.01, 20]).bd_rates
    assert (rate["codec"], rate["anchor"], rate["low"]) == ("padded", "jpeg", None)
    assert rate["bd_rate"] == pytest.approx(10)


def test_a_judge_may_be_a_function_of_either_direction():
    def error(original, decoded):
        return 255 * np.sqrt(np.mean((original - decoded) ** 2))

    distance = compare(PIXELS, codecs=["jpeg", "webp"], judges=["rmse", error], rates=[1, 2])
    assert [row["error"] for row in distance.results] == pytest.approx([row["rmse"] for row in distance.results])
    options = {"codecs": "webp", "anchor": "jpeg", "rates": [1, 2], "higher_is_alike": True}
    similarity = compare(PIXELS, judges=lambda a, b: -error(a, b), **options)
    rates = [row["bd_rate"] for row in distance.bd_rates + similarity.bd_rates]
    assert rates == pytest.approx([rates[0]] * 3)


def test_the_manuals_hevc_hook_gets_its_bd_rate(tmp_path, monkeypatch, capsys):
    (snippet,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "compare.md").read_text(), re.S)
    (tmp_path / "samples").mkdir()
    Image.fromarray(PIXELS[:32, :48]).save(tmp_path / "samples" / "gravel.png")
    monkeypatch.chdir(tmp_path)
    exec(snippet, {})
    assert re.search(
        r"'codec': 'hooked', 'anchor': 'HEVC ssd', 'judge': 'psnr', 'bd_rate': -?\d", capsys.readouterr().out
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"codecs": lambda pixels, quality: pixels}, "must return two things"),
        ({"codecs": lambda pixels, quality: (9, pixels[1:])}, r"gave pixels of shape \(63, 96\)"),
        ({"codecs": lambda pixels, quality: (9, pixels * 1.0)}, "its decoded pixels cannot be used"),
        ({"codecs": Codec(jpeg, (90, 50, 10))}, "in reverse"),
        ({"codecs": [7]}, "a name, a function or a Codec"),
        ({"judges": lambda a, b: None}, "must return a number"),
        ({"rates": [-1]}, "rate must be a number"),
        ({"rates": []}, "at least one rate"),
        ({"avif_qualities": 101}, "from 0 to 100"),
    ],
)
def test_a_mistake_is_named(options, cause):
    with pytest.raises(MTCError, match=cause):
        compare(PIXELS, **QUICK | {"codecs": "jpeg"} | options)


def test_a_users_exception_arrives_unchanged():
    with pytest.raises(ZeroDivisionError):
        compare(PIXELS, codecs=lambda pixels, quality: 1 / 0, **QUICK)


def test_a_budget_may_be_the_bytes_of_pillows_avif(tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "a.png")
    words = [
        "--codecs",
        "avif,classic",
        "--avif-qualities",
        "50,70",
        "--judges",
        "psnr",
        "--against",
        "avif",
        "--quiet",
        "-o",
    ]
    assert main(["compare", str(tmp_path / "a.png"), *words, str(tmp_path / "out")]) == 0
    rows = read_rows(tmp_path / "out")
    assert [row["avif_quality"] for row in rows] == ["50", "50", "70", "70"]
    for theirs, ours in (rows[:2], rows[2:]):
        size = len(save(Image.fromarray(PIXELS), "AVIF", quality=int(ours["avif_quality"])))
        assert 0.97 * size <= int(ours["bytes"]) <= size == int(theirs["bytes"])
    assert [row["rate"] for row in read_rows(tmp_path / "out", "ratios.csv")] == ["q50", "q70", "all"]
    assert (tmp_path / "out" / "a-q70.png").exists()


def test_a_run_resumes_where_it_was_stopped_unless_the_source_changed(tmp_path, monkeypatch):
    coded, real = [], Peer.at_step
    monkeypatch.setattr(Peer, "at_step", lambda self, *rest: coded.append(self.label) or real(self, *rest))
    monkeypatch.setattr("mtc.compare.run.Folder.finish", lambda *_: None)  # the plots take most of the time
    options = QUICK | {"codecs": ["jpeg", "hevc", "webp"], "against": "avif", "threads": 1}
    whole = compare(PIXELS, **options)

    def stop(share):
        if share > 0:
            raise KeyboardInterrupt

    def run(pixels=PIXELS, **more):
        coded.clear()
        return compare(pixels, output=tmp_path, **options | more), set(coded)

    with pytest.raises(KeyboardInterrupt):
        run(progress=stop)
    assert run() == (whole, {"WebP", "AVIF"})
    sheet = (tmp_path / "picture1-1.0.png").read_bytes()
    assert run() == (whole, set()) and (tmp_path / "picture1-1.0.png").read_bytes() == sheet
    options["codecs"] = "jpeg"
    assert "JPEG" in run(255 - PIXELS)[1] and "JPEG" in run(judges="rmse")[1]
    for entry in (tmp_path / store.NAME).iterdir():
        entry.write_bytes(entry.read_bytes()[:40])
    assert [run()[1], run()[1]] == [{"JPEG", "AVIF"}, set()]
    monkeypatch.setattr(store, "source_digest", lambda packages: "edited")
    assert run()[1] == {"JPEG", "AVIF"}


def test_two_runs_write_the_same_bytes(tmp_path):
    def files(folder):
        compare(PIXELS, codecs=["jpeg", "webp"], output=folder, **QUICK)
        return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}

    first = files(tmp_path / "a")
    assert {"report.html", "curves.svg", "curves.pdf"} < set(first) and files(tmp_path / "b") == first


def test_progress_rises_to_the_end_and_threads_change_nothing():
    shares, pictures = [], [PIXELS, PIXELS.T, PIXELS[::-1]]
    options = QUICK | {"codecs": ["jpeg", "webp"], "against": "jpeg"}
    assert compare(pictures, threads=4, progress=shares.append, **options) == compare(pictures, threads=1, **options)
    assert shares == sorted(shares) and shares[-1] == 1 and len(set(shares)) > 3


def test_a_cluster_gives_the_same_figures(tmp_path):
    distributed = pytest.importorskip("distributed")
    Image.fromarray(PIXELS).save(tmp_path / "a.png")
    words = [
        "compare",
        str(tmp_path / "a.png"),
        *["--codecs", "jpeg,classic", "--against", "webp", "--judges", "psnr", "--quiet"],
    ]
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "protocol": "tcp://",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, scheduler_kwargs=scheduler, **loopback) as cluster:
        assert main([*words, "-o", str(tmp_path / "out"), "--scheduler", cluster.scheduler_address]) == 0
    here = compare(tmp_path / "a.png", codecs=["jpeg", "classic"], against="webp", judges="psnr")
    found = [float(row["ratio"]) for row in read_rows(tmp_path / "out", "ratios.csv") if row["ratio"]]
    assert found and found == pytest.approx([row["ratio"] for row in here.ratios if row["ratio"]])


def test_false_texture_counts_noisy_blocks():
    flat = np.full((64, 64, 3), 100, np.uint8)
    noisy = flat.copy()
    noisy[:16:2] += 10
    assert (false_texture(flat, noisy), false_texture(noisy, flat)) == (25, 0)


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
