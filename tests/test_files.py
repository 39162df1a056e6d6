import errno
import os
import signal
import stat
import subprocess
import sys

import pytest

from mtc import MTCError, files


@pytest.fixture(params=["unnamed", "named"])
def target(request, tmp_path, monkeypatch):
    """An older file to replace, on a system with and without unnamed files."""
    if request.param == "named":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    path = tmp_path / "an öld file.mtc"
    path.write_bytes(b"old")
    return path


def test_replaces_a_file_and_keeps_its_permissions(target):
    target.chmod(0o600)
    files.write_bytes(target, b"new")
    assert target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o600
    assert list(target.parent.iterdir()) == [target]


def test_a_new_file_gets_the_usual_permissions(target):
    files.write_bytes(target.with_name("new"), b"new")
    assert target.with_name("new").stat().st_mode == target.stat().st_mode


def test_writes_through_a_symbolic_link(target):
    link = target.with_name("link")
    link.symlink_to(target)
    files.write_bytes(link, b"new")
    assert link.is_symlink() and target.read_bytes() == b"new"


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file_alone(target, monkeypatch, fault):
    def fail(_):
        raise fault

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(fault)):
        files.write_bytes(target, b"new")
    assert list(target.parent.iterdir()) == [target] and target.read_bytes() == b"old"


def run_writer(path, prelude):
    script = f"import os, resource, sys\nfrom mtc import files\n{prelude}\nfiles.write_bytes(sys.argv[1], bytes(99999))"
    return subprocess.run([sys.executable, "-c", script, path], capture_output=True, text=True)


def test_a_write_that_the_system_cuts_short_leaves_nothing(tmp_path):
    done = run_writer(tmp_path / "a.mtc", "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))")
    assert "File too large" in done.stderr and "a.mtc" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "O_TMPFILE"), reason="needs unnamed files")
def test_a_kill_during_the_write_leaves_nothing(tmp_path):
    done = run_writer(tmp_path / "a.mtc", "os.fsync = lambda _: os.kill(os.getpid(), 9)")
    assert done.returncode == -signal.SIGKILL
    assert not list(tmp_path.iterdir())


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    files.write_bytes(tmp_path / "pipe", b"data")
    assert os.read(reader, 10) == b"data" and (tmp_path / "pipe").is_fifo()
    os.close(reader)


@pytest.mark.parametrize("alias", [os.link, os.symlink])
def test_no_name_of_the_input_may_be_an_output(tmp_path, alias):
    (tmp_path / "a").write_bytes(b"x")
    alias(tmp_path / "a", tmp_path / "b")
    with pytest.raises(MTCError, match="overwrite the input"):
        files.check_outputs([tmp_path / "a"], [tmp_path / "b"])


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [(["a", "./a"], "two different"), (["no/a"], "does not exist"), (["no/"], "does not exist"), (["."], "a folder")],
)
def test_impossible_outputs_are_refused(tmp_path, monkeypatch, outputs, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(MTCError, match=cause):
        files.check_outputs([], outputs)


def test_files_with_no_inode_numbers_are_told_apart_by_path(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).write_bytes(b"x")
    real = os.stat
    monkeypatch.setattr(os, "stat", lambda *a, **k: os.stat_result((real(*a, **k)[0], 0, *real(*a, **k)[2:])))
    assert files.identity(tmp_path / "a") != files.identity(tmp_path / "b")
    with pytest.raises(MTCError, match="overwrite the input"):
        files.check_outputs([tmp_path / "a"], [f"{tmp_path}/./a"])


def test_names_cannot_steer_a_terminal():
    assert files.printable("żółć 猫\x1b[2J\n\udcff") == "żółć 猫\\x1b[2J\\n\\udcff"
