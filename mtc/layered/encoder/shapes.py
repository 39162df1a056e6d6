"""Keeps pointers off anything that has a shape: an edge, a line or an object.

The sources have even contrast, so there an eye looks as much like texture as hair does, and no score tells them apart.
Before it was evened out, a shape stood out from what lay round it, or from the place that it would be copied to.
"""

from functools import reduce

import numpy as np

from mtc.layered.decoder.regions import LEVEL, Region
from mtc.layered.decoder.sources import DETAIL, FADE, LATTICE, NOISE_SOURCE, Sources, lay_out, make_sources
from mtc.layered.encoder.analysis import Tiles, box_means
from mtc.layered.encoder.targets import mean_over
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool

# Of a candidate's boldest tile: over its mean, and over the detail of the unit that it is copied to
MOST_UNEVENNESS, MOST_BOLDNESS = 1.8, 3.0
FAINT = LEVEL / 8


def sources_and_contrasts(luma: np.ndarray, pool: ThreadPool) -> tuple[Sources, np.ndarray]:
    """The second has the magnitude of the detail before it was evened out, on the atlas's lattice. Noise has 0."""
    places = lay_out(*luma.shape)
    contrasts = np.zeros((1, places[:, 1].sum() // LATTICE, places[:, 2].max() // LATTICE), np.float32)

    def look(source: int, region: Region) -> None:
        if source != NOISE_SOURCE:
            below = contrasts[0, places[source, 0] // LATTICE :][None]
            box_means(region.planes, region.area, np.array([DETAIL]), np.array([True]), LATTICE, below)

    return make_sources(luma, pool, look), contrasts[0]


def boldness_of(contrasts: np.ndarray, side: int) -> np.ndarray:
    """For each candidate of that side, with its fading border: the contrast of its boldest tile, or inf if uneven."""
    border, tile = FADE // LATTICE, TILE // LATTICE
    padded, reach = np.pad(contrasts, border, "edge"), side // LATTICE + 2 * border
    peaks = _sliding(np.maximum, _sliding(np.add, padded, tile) / tile**2, reach - tile + 1)
    return np.where(peaks <= MOST_UNEVENNESS * _sliding(np.add, padded, reach) / reach**2 + FAINT, peaks, np.inf)


def most_boldness(tiles: Tiles, side: int) -> np.ndarray:
    """For each unit. A geometric mean, so that an edge in one of its tiles does not open it to bold sources."""
    return MOST_BOLDNESS * np.exp(mean_over(np.log(tiles.own_fine + tiles.lost + FAINT), side // TILE))


def _sliding(operation: np.ufunc, values: np.ndarray, side: int) -> np.ndarray:
    rows = reduce(operation, (values[start : len(values) - side + 1 + start] for start in range(side)))
    return reduce(operation, (rows[:, start : rows.shape[1] - side + 1 + start] for start in range(side)))
