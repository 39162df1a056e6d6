"""A real Dask cluster on loopback, with each worker a process of its own."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest

from mtc.batch import workers

distributed = pytest.importorskip("distributed")

# A worker's preload script: die without a word in the middle of the first file.
DOOMED = """
import os, signal
from mtc.codec.conversions import Encoding
Encoding.convert = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)
"""
WORKER = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0 --local-directory ."


@pytest.fixture
def cluster(photo):
    Path("doomed.py").write_text(DOOMED)
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as local:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address, *WORKER.split()]
        processes = [
            subprocess.Popen(command + extra, stderr=subprocess.DEVNULL) for extra in (["--preload", "doomed.py"], [])
        ]
        try:
            local.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, processes[0]
        finally:
            for process in processes:
                process.kill()
                process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_same_files(mtc, photo, cluster):
    address, doomed = cluster
    Path("in").mkdir()
    for index in range(8):
        photo.rotate(10 * index).save(f"in/{index}.png")
    Path("in/bad.png").write_text("junk")
    mtc("encode", "in", "here")
    code, out, errors = mtc("encode", "in", "there", "--scheduler", address)
    assert doomed.wait(timeout=60) == -9
    assert (code, out.splitlines()[0]) == (1, "there: 8 encoded, 1 failed")
    assert any(line.startswith("mtc: in/bad.png: not a picture") for line in errors)
    for index in range(8):
        assert Path(f"there/{index}.mtc").read_bytes() == Path(f"here/{index}.mtc").read_bytes()
    aim = "--target", "high", "--density", 2, "--json"
    here, there = (mtc("encode", "in", "aimed", *aim, "--force", *more).out for more in ([], ["--scheduler", address]))
    assert here == there and here.count('"score": 7') == 8
    assert mtc("web", "photo.png", "site", "--widths", 64, "--target", 70, "--scheduler", address).code == 0
    mtc("encode", "photo.png", "photo.avif", "--resize", "64x", "--target", 70)
    assert Path("site/photo-64.avif").read_bytes() == Path("photo.avif").read_bytes()


def test_no_scheduler_is_one_line(mtc, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:  # bound, so that the port is no one else's, but not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert mtc("encode", ".", "out", "--scheduler", address) == (
            1,
            "",
            [f"mtc: {address}: no Dask scheduler answers there"],
        )
