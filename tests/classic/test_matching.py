"""What matching gains, and what the guard keeps it from losing."""

import numpy as np
import pytest
from scipy import ndimage

import mtc
from mtc_bitstream import classic, container
from tests.helpers.samples import fine_detail, psnr, sample

GRASS = sample("grass")[:256, :384]
Y, X = np.indices(GRASS.shape)
LOWER = Y >= 128


def coded(pixels, **options):
    data = mtc.encode(np.clip(pixels, 0, 255).astype(np.uint8), **options)
    file = container.parse(data)
    return mtc.decode(data).astype(float), classic.read_decisions(file.header, file.picture).modes


@pytest.mark.parametrize("metric", ["lri+b", "stsim2"])
def test_matching_keeps_more_texture_at_the_same_rate(metric):
    (matched, modes), (unmatched, _) = (coded(GRASS, rate=0.25, metric=metric, match=match) for match in (True, False))
    assert (modes >= classic.MATCHED_CELL).mean() > 0.3 and (modes == classic.MATCHED_BLOCK).any()
    assert fine_detail(matched) > 1.1 * fine_detail(unmatched)


def test_an_exact_repeat_is_found_off_the_lattice():
    tiled = np.tile(GRASS[:45, :51], (6, 8))[:256, :384]
    matched, unmatched = (mtc.encode(tiled, quality=60, match=match) for match in (True, False))
    assert len(matched) < 0.6 * len(unmatched)
    assert psnr(tiled, mtc.decode(matched)) > psnr(tiled, mtc.decode(unmatched)) - 2


@pytest.mark.parametrize(
    "structure",
    [
        (Y % 48 // 6 == 2) & (X % 80 // 6 == 7),
        abs(Y - 170 - X // 12) < 2,
        (X % 27 < 2) | (Y % 37 < 2),
        (X + Y) % 14 < 7,
    ],
    ids=["objects", "line", "grid", "stripes"],
)
def test_structure_within_texture_survives(structure):
    texture = 64 + 0.4 * GRASS
    decoded, modes = coded(texture + 80 * (structure & LOWER), quality=40)
    assert (modes[:8] >= classic.MATCHED_CELL).mean() > 0.2
    kept = ndimage.uniform_filter(decoded - texture, 2)
    assert np.percentile(kept[structure & LOWER], 25) > 25
    assert np.corrcoef((decoded - texture)[LOWER].ravel(), structure[LOWER].ravel())[0, 1] > 0.3


def test_a_match_brings_no_wrong_colour():
    detail = 0.5 * (GRASS - GRASS.mean())
    pixels = 128 + detail[..., None] * np.where(LOWER[..., None], [0.2, 1.4, 1], [1.8, 0.6, 1])
    decoded, _ = coded(pixels, quality=60)
    chroma = (decoded[..., 0] - decoded[..., 1])[LOWER], (pixels[..., 0] - pixels[..., 1])[LOWER]
    assert np.corrcoef(*chroma)[0, 1] > 0.6


def test_a_block_that_jpeg_codes_cheaply_is_not_searched():
    assert (coded(100 + X // 8, quality=50)[1] == classic.SMOOTH).all()
