"""Film grain's place in AV1's headers, against libaom's own writing of the same grain."""

import io

import numpy as np
import pytest
from PIL import Image

from mtc import MTCError
from mtc_bitstream.av1 import grain_of, sequence_of, with_grain
from mtc_bitstream.avif import read_avif
from mtc_bitstream.film_grain import MOST_BYTES, FilmGrain
from tests.helpers.samples import sample

POINTS = tuple((18 * point, 10 + 7 * point) for point in range(14))
COEFFICIENTS = (*range(-11, 11), 20, 30)
TABLE = f"""filmgrn1
E 0 9223372036854775807 1 1234 1
p 3 7 1 9 0 1 0 0 0 0 0 0
sY 14 {" ".join(f"{brightness} {scaling}" for brightness, scaling in POINTS)}
sCb 0
sCr 0
cY {" ".join(map(str, COEFFICIENTS))}
cCb{" 0" * 25}
cCr{" 0" * 25}
"""
OPTIONS = [
    {},
    {"subsampling": "4:4:4", "speed": 4},
    {"subsampling": "4:2:2", "speed": 9},
    {"subsampling": "4:0:0", "quality": 2},
    {"tile_rows": 1, "tile_cols": 1, "advanced": {"enable-cdef": "0"}},
    {"quality": 100},
    {"advanced": {"tune": "ssim", "aq-mode": "1"}},
]


def saved(options, **advanced):
    options = options | {"advanced": options.get("advanced", {}) | advanced}
    Image.fromarray(sample("cat")[:131, :150]).save(file := io.BytesIO(), "AVIF", **options)
    return read_avif(file.getvalue())


def shown(avif, stream):
    return np.array(Image.open(io.BytesIO(avif.with_picture(stream).to_bytes())))


@pytest.mark.parametrize("options", OPTIONS)
def test_grain_is_read_and_written_as_libaom_does(options, tmp_path):
    (tmp_path / "table").write_text(TABLE)
    bare, theirs = saved(options), saved(options, **{"film-grain-table": str(tmp_path / "table")})
    grain = grain_of(theirs.picture.data)
    assert grain == FilmGrain(grain.seed, POINTS, 9, COEFFICIENTS, 7, 1) and grain_of(bare.picture.data) is None
    assert sequence_of(bare.picture.data).chroma == options.get("subsampling", "420").replace(":", "")

    removed = with_grain(theirs.picture.data, None)
    restored = with_grain(removed, grain)
    assert 0 < len(restored) - len(removed) <= MOST_BYTES
    np.testing.assert_array_equal(shown(theirs, restored), shown(theirs, theirs.picture.data))
    assert np.std(shown(theirs, restored) - shown(theirs, removed).astype(int)) > 1
    added = with_grain(bare.picture.data, grain)
    assert np.std(shown(bare, added) - shown(bare, bare.picture.data).astype(int)) > 1
    np.testing.assert_array_equal(shown(bare, with_grain(added, None)), shown(bare, bare.picture.data))


def test_damaged_headers_raise_only_the_packages_error():
    stream, rng = (
        with_grain(saved({}).picture.data, FilmGrain(1, POINTS, 9, COEFFICIENTS, 7, 1)),
        np.random.default_rng(0),
    )
    refused = 0
    for _ in range(1000):
        damaged = bytearray(stream[: rng.choice([rng.integers(1, 90), len(stream)])])
        damaged[rng.integers(min(len(damaged), 40))] = rng.integers(256)
        try:
            grain_of(bytes(damaged))
        except MTCError:
            refused += 1
    assert 300 < refused < 1000
