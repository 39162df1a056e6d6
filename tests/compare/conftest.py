import contextlib
import csv
import io

import pytest
from PIL import Image

from mtc.cli import main
from tests import SAMPLES

AWKWARD_NAME = "=1+1 $x^$ <img src=x onerror=\"document.title='ran'\"><!--<script>.png"


def read_rows(folder, name="results.csv"):
    return list(csv.DictReader(io.StringIO((folder / name).read_text())))


@pytest.fixture(scope="session")
def comparison(tmp_path_factory):
    """One run on a folder: its output folder, its exit code and what it printed."""
    folder = tmp_path_factory.mktemp("comparison")
    Image.open(SAMPLES / "cat.png").crop((100, 60, 292, 220)).save(folder / AWKWARD_NAME)
    Image.open(SAMPLES / "grass.png").convert("L").crop((0, 0, 160, 128)).save(folder / "grass.png")
    (folder / "broken.png").write_text("junk")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        code = main(["compare", str(folder), "--rates", "0.001,0.6", "1", "-o", str(folder / "out")])
    return folder / "out", code, printed.getvalue()
