import json

import pytest
from PIL import Image

from mtc.cli import main
from tests.helpers.samples import sample


def write_test(folder, *words):
    """The test's folder, and its key."""
    for name in ("gravel", "coffee"):
        Image.fromarray(sample(name)[100:260, 200:392]).save(folder / f"{name}.png")
    inputs = [str(folder / f"{name}.png") for name in ("gravel", "coffee")]
    assert main(["vote", *inputs, "--crop", "144", "--quiet", "-o", str(folder / "test"), *words]) == 0
    return folder / "test", json.loads((folder / "test-key.json").read_text())


@pytest.fixture(scope="session")
def closer(tmp_path_factory):
    return write_test(tmp_path_factory.mktemp("closer"), "--codecs", "avif,plain", "--rates", "0.6,1")


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    words = "--codecs jpeg --rates 1,4 --mode original --checks 2 --zoom 4"
    return write_test(tmp_path_factory.mktemp("original"), *words.split())
