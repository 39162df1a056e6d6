import numpy as np
import pytest
from PIL import Image

from mtc.cli import main
from mtc.cli.console import COMPILING
from tests import SAMPLES


def _sample(name, mode):
    return np.array(Image.open(SAMPLES / f"{name}.png").convert(mode))


@pytest.fixture(scope="session")
def cat():
    return _sample("cat", "RGB")[70:, 110:]


@pytest.fixture(scope="session")
def gravel():
    return _sample("gravel", "L")


@pytest.fixture(scope="session")
def brick():
    return _sample("brick", "L")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys, gravel):
    """Run `mtc hevc` in a folder that holds in.png. Gives the exit status and the lines on standard error."""
    monkeypatch.chdir(tmp_path)
    Image.fromarray(gravel[:40, :50]).save("in.png")

    def run(line):
        try:
            status = main(["hevc", *line.split()])
        except SystemExit as stop:
            status = stop.code
        return status, [said for said in capsys.readouterr().err.splitlines() if COMPILING not in said]

    return run
