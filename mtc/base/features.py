"""What the networks know of each tile: of the original, and of what AV1 made of it."""

from typing import NamedTuple

import numpy as np

from mtc.base import bands
from mtc.base.bands import BANDS, MARGIN, Region
from mtc.base.blocks import chroma_region, luma_region
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool

GRAIN_BANDS = 3  # grain has next to nothing in coarser ones
GRAIN_MARGIN = 2**GRAIN_BANDS - 1  # pixels that those bands read beyond a region
LUMA_FLOOR, CHROMA_FLOOR = 0.25, 0.1  # levels of RMS, added before a logarithm
USUAL_QUANTISER, QUANTISER_SPREAD = 43, 12
STEP_SLOPE = 0.06  # how the logarithm of the step grows with each quantiser
TRAINED_QUANTISERS = (8, 63)
STRONG_TINT = 20  # levels of Cb or Cr


class Standardiser(NamedTuple):
    """Brings a kind of feature to a mean of about 0 and a deviation of about 1. The fitted weights depend on it."""

    usual: float
    scale: float

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return self.scale * (values - self.usual)


DETAIL, COLOUR_DETAIL, RATIO = Standardiser(0.7, 1), Standardiser(-0.3, 1), Standardiser(0, 3)
MEAN_DETAIL, DEVIATION_OF_DETAIL = Standardiser(0.7, 1.5), Standardiser(0.8, 2)
OVER_NEIGHBOURS, OVER_SMOOTHEST = Standardiser(0, 2.5), Standardiser(0.5, 2)
COHERENCE, BRIGHTNESS = Standardiser(0.45, 4), Standardiser(115.2, 1 / 64)
LOSS, MEAN_LOSS = Standardiser(0.32, 2.5), Standardiser(0.5, 4)
ERROR, MEAN_ERROR = Standardiser(-1 / 3, 3), Standardiser(0.5, 2)


class Statistics(NamedTuple):
    """Of a picture's tiles. Each is (count, rows, columns)."""

    luma: np.ndarray  # each band's RMS
    chroma: np.ndarray
    means: np.ndarray  # of Y, Cb and Cr
    gradients: np.ndarray  # the mean products xx, yy and xy of luma's slopes


class Losses(NamedTuple):
    """The RMS of luma's finest bands in each tile, once AV1 has coded it."""

    kept: np.ndarray
    error: np.ndarray


class Coded(NamedTuple):
    """A picture, and what AV1 made of it at one quantiser."""

    colour: np.ndarray
    statistics: Statistics
    visible: np.ndarray  # false for tiles that are wholly transparent
    quantiser: int
    decoded: np.ndarray
    losses: Losses


def statistics_of(colour: np.ndarray, pool: ThreadPool) -> Statistics:
    def measure(region: Region) -> list[np.ndarray]:
        luma, chroma = luma_region(colour, region, MARGIN), chroma_region(colour, region)
        near = bands.trimmed(luma, MARGIN - 1)
        across, down = near[1:-1, 2:] - near[1:-1, :-2], near[2:, 1:-1] - near[:-2, 1:-1]
        return [
            *map(bands.tile_rms, bands.split(luma, MARGIN)),
            *(
                np.sqrt(sum(bands.tile_products(plane, plane, TILE // 2) for plane in band))
                for band in bands.split(chroma, MARGIN)
            ),
            bands.tile_means(bands.trimmed(luma, MARGIN)),
            *(bands.tile_means(plane, TILE // 2) for plane in bands.trimmed(chroma, MARGIN)),
            *(bands.tile_products(*pair, TILE) for pair in ((across, across), (down, down), (across, down))),
        ]

    figures = bands.map_tiles(measure, colour, 2 * BANDS + 6, pool)
    return Statistics(*np.split(figures, np.cumsum([BANDS, BANDS, 3])))


def losses_of(colour: np.ndarray, decoded: np.ndarray, pool: ThreadPool) -> Losses:
    def measure(region: Region) -> list[np.ndarray]:
        original, kept = (luma_region(pixels, region, GRAIN_MARGIN) for pixels in (colour, decoded))
        return [
            bands.tile_rms(band)
            for luma in (kept, original - kept)
            for band in bands.split(luma, GRAIN_MARGIN, GRAIN_BANDS)
        ]

    return Losses(*np.split(bands.map_tiles(measure, colour, 2 * GRAIN_BANDS, pool), 2))


def fineness_of(quantiser: float) -> float:
    """A quantiser on a scale around 0."""
    return (USUAL_QUANTISER - min(max(quantiser, TRAINED_QUANTISERS[0]), TRAINED_QUANTISERS[1])) / QUANTISER_SPREAD


def tile_features(statistics: Statistics, quantiser: float) -> np.ndarray:
    """(count, rows, columns). Detail is in logarithms, and taken relative to the quantiser's step."""
    fineness = fineness_of(quantiser)
    shift = STEP_SLOPE * QUANTISER_SPREAD * fineness
    luma, chroma = np.log(statistics.luma + LUMA_FLOOR), np.log(statistics.chroma + CHROMA_FLOOR)
    fine, coarse = luma[0], (luma[1] + luma[2]) / 2
    coarse_around, colour_around = (bands.around(figure, np.add) / 9 for figure in (coarse, chroma[2]))
    whole = [
        fineness,
        MEAN_DETAIL(coarse.mean() + shift),
        RATIO((fine - coarse).mean()),
        DEVIATION_OF_DETAIL(coarse.std()),
    ]
    return np.array(
        [
            DETAIL(coarse + shift),
            *RATIO(np.diff(luma, axis=0)),
            COLOUR_DETAIL(chroma[2] + shift),
            *RATIO(np.diff(chroma, axis=0)),
            OVER_NEIGHBOURS(coarse_around - coarse),
            RATIO(colour_around - chroma[2]),
            OVER_SMOOTHEST(coarse - bands.around(coarse, np.minimum)),
            COHERENCE(coherence_of(statistics.gradients)),
            COHERENCE(coherence_of(bands.around(statistics.gradients, np.add))),
            BRIGHTNESS(statistics.means[0]),
            *np.tanh(statistics.means[1:] / STRONG_TINT),
            *(np.full_like(fine, figure) for figure in whole),
        ],
        np.float32,
    )


def grain_features(coded: Coded) -> np.ndarray:
    original, kept, error = (np.log(rms[:GRAIN_BANDS] + LUMA_FLOOR) for rms in (coded.statistics.luma, *coded.losses))
    lost = original[0] - kept[0]
    more = [*LOSS(original - kept), *ERROR(error - original), DETAIL(original[0])]
    whole = [np.full_like(lost, figure) for figure in (MEAN_LOSS(lost.mean()), MEAN_ERROR(error[0].mean()))]
    return np.concatenate([tile_features(coded.statistics, coded.quantiser), more, whole], dtype=np.float32)


def coherence_of(gradients: np.ndarray) -> np.ndarray:
    """1 for an edge or parallel lines, and 0 where no direction leads."""
    xx, yy, xy = gradients
    return np.sqrt((xx - yy) ** 2 + 4 * xy**2) / (xx + yy + 1)
