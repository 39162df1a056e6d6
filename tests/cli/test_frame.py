import io
import os
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

from mtc.cli import COMMANDS, console


def test_version(python):
    assert python("-m", "mtc", "--version", text=True).stdout == f"mtc {version('matched-texture-coding')}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(mtc, command):
    assert command in mtc("--help").out
    code, out, _ = mtc(command, "--help")
    assert code == 0 and f"usage: mtc {command}" in out


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "numba"}),
        (["info", "a.mtc"], {"numba"}),
        (["info", "a.avif"], {"numba"}),
        (["decode", "a.mtc", "a.png"], {"mtc_metrics"}),
    ],
)
def test_commands_import_only_what_they_need(mtc, python, words, unwanted):
    for name in set(words) & {"a.mtc", "a.avif"}:
        mtc("encode", "photo.png", name)
    script = "import atexit, sys, mtc.cli; atexit.register(lambda: print(*sys.modules)); sys.exit(mtc.cli.main())"
    done = python("-c", script, *words, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "mtc.cli" in loaded and not loaded & (unwanted | {"tqdm", "matplotlib", "imageio"})


def test_the_notice_comes_only_when_something_is_compiled(python, tmp_path):
    (tmp_path / "script.py").write_text(
        "from mtc.cli.console import compile_notice\n"
        "with compile_notice():\n"
        "    from mtc_jit import kernel\n"
        "    double = kernel(lambda x: 2 * x)\n"
        "    double(1), double(1.0)\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    runs = [python(tmp_path / "script.py", env=environment, text=True, check=True) for _ in range(2)]
    assert [run.stderr.count("compiling") for run in runs] == [1, 0]


@pytest.mark.parametrize(
    ("terminal", "delay", "quiet", "shown"),
    [(True, 0, False, True), (False, 0, False, False), (True, 1e9, False, False), (True, 0, True, False)],
)
def test_a_bar_is_only_for_long_work_on_a_terminal(monkeypatch, terminal, delay, quiet, shown):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr(console, "BAR_DELAY", delay)
    with console.progress_bar("working", quiet=quiet) as progress:
        progress(0.5)
    assert ("working  50%" in screen.getvalue()) == shown


def test_ctrl_c_is_one_line_and_leaves_no_file(mtc, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("mtc.codec.encode_picture", interrupt)
    assert mtc("encode", "photo.png", "a.mtc") == (130, "", ["mtc: interrupted"])
    assert not Path("a.mtc").exists()
