import numpy as np
import pytest
from PIL import Image

from tools import ROOT


def _sample(name, mode):
    return np.array(Image.open(ROOT / "samples" / f"{name}.png").convert(mode))


@pytest.fixture(scope="session")
def cat():
    return _sample("cat", "RGB")[70:, 110:]


@pytest.fixture(scope="session")
def gravel():
    return _sample("gravel", "L")


@pytest.fixture(scope="session")
def brick():
    return _sample("brick", "L")
