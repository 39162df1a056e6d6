"""Released files keep their pixels, and FORMAT.md is enough to decode them. Never change `files/` but to add to it."""

import hashlib
import io
import json

import numpy as np
import pytest
from PIL import Image

import mtc
from mtc import codec
from tests import FROZEN_FILES
from tests.conformance.reference import classic, layered
from tests.helpers.random_files import random_classic, random_layered, random_version_1

MANIFEST = json.loads((FROZEN_FILES.parent / "manifest.json").read_text())


def checksum(content):
    return hashlib.sha256(content).hexdigest()


def test_the_manifest_lists_every_file():
    assert {path.name for path in FROZEN_FILES.iterdir() if path.suffix != ".png"} == set(MANIFEST)


@pytest.mark.parametrize("name", MANIFEST)
def test_a_frozen_file_opens_whole(name):
    data, expected = (FROZEN_FILES / name).read_bytes(), MANIFEST[name]
    assert checksum(data) == expected["file"]
    picture = codec.decode_picture(data)
    assert list(picture.pixels.shape) == expected["shape"]
    assert {kind: checksum(content) for kind, content in picture.metadata.items()} == expected["metadata"]
    if "base" not in expected or checksum(Image.open(io.BytesIO(data)).tobytes()) == expected["base"]:
        assert checksum(picture.pixels.tobytes()) == expected["pixels"]
    else:  # this AVIF library rounds YUV to RGB in another way
        assert np.abs(picture.pixels - np.array(Image.open(FROZEN_FILES / f"{name}.png"), int)).mean() < 1.5


@pytest.mark.parametrize("name", MANIFEST)
def test_the_specification_decodes_a_frozen_file(name):
    data, reference = (FROZEN_FILES / name).read_bytes(), classic if name.endswith(".mtc") else layered
    np.testing.assert_array_equal(reference.decode(data), mtc.decode(data, srgb=False))


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(
    ("make", "reference"),
    [(random_classic, classic), (random_layered, layered), (random_version_1, layered)],
)
def test_the_kernels_equal_the_specification_on_random_decisions(make, reference, seed):
    data = make(np.random.default_rng(seed), None if seed else (270, 300))
    np.testing.assert_array_equal(mtc.decode(data), reference.decode(data))
