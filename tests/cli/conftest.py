import subprocess
import sys
from typing import NamedTuple

import pytest
from PIL import Image

from mtc.cli import main
from mtc.cli.console import COMPILING
from tests import SAMPLES


class Run(NamedTuple):
    code: int
    out: str
    errors: list[str]


@pytest.fixture
def photo(tmp_path, monkeypatch):
    """A small photograph, saved as photo.png in the test's own working folder."""
    monkeypatch.chdir(tmp_path)
    image = Image.open(SAMPLES / "cat.png").convert("RGB").crop((120, 80, 248, 176))
    image.save("photo.png")
    return image


@pytest.fixture
def mtc(capsys, photo):
    """Run a command in this process."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as exit:
            code = exit.code
        out, errors = capsys.readouterr()
        return Run(code, out, [line for line in errors.splitlines() if COMPILING not in line])

    return run


@pytest.fixture
def python():
    """Run a new interpreter."""
    return lambda *words, **options: subprocess.run([sys.executable, *words], capture_output=True, **options)
