"""What the encoder's network knows of each tile, and the bands from which it mixes the pointers' target."""

import numpy as np

from mtc.plain import bands
from mtc.plain.bands import Window
from mtc.plain.blocks import luma_window
from mtc.plain.features import LUMA_FLOOR, Coded, grain_features
from mtc_bitstream.geometry import TILE
from mtc_jit.threads import ThreadPool

FEATURES = 36
LOST_BANDS, KEPT_BANDS = 3, 2
TARGET_MARGIN = 2**LOST_BANDS - 1  # in samples at half size
USUAL_RATE = 0.3


def tile_features(coded: Coded, rate: float, pool: ThreadPool) -> np.ndarray:
    """(FEATURES, rows, columns), for a base of that many bits a pixel. The first four are also the fields' priors."""

    def measure(window: Window) -> list[np.ndarray]:
        lost = luma_window(coded.colour, window, 1) - luma_window(coded.decoded, window, 1)
        across, down = lost[1:-1, 2:] - lost[1:-1, :-2], lost[2:, 1:-1] - lost[:-2, 1:-1]
        return [bands.tile_products(*pair, TILE) for pair in ((across, across), (down, down), (across, down))]

    fine, middle = np.log(coded.losses.error[:2] + LUMA_FLOOR)
    own = [
        (fine + middle) / 2,
        3 * (fine - middle) - 1,
        *_direction(bands.map_tiles(measure, coded.colour, 3, pool)),
        *_direction(coded.statistics.gradients),
        np.full_like(fine, 1.5 * np.clip(np.log(rate / USUAL_RATE), -2, 2)),
    ]
    return np.concatenate([own, grain_features(coded)], dtype=np.float32)


def _direction(gradients: np.ndarray) -> list[np.ndarray]:
    """The leading one, at twice its angle."""
    xx, yy, xy = gradients
    return [3 * (xx - yy) / (xx + yy + 1), 6 * xy / (xx + yy + 1)]


def target_bands(coded: Coded, window: Window) -> list[np.ndarray]:
    """Of luma at half size: those of what the base lost, and those of what it kept."""

    def halved(pixels: np.ndarray) -> np.ndarray:
        luma = luma_window(pixels, window, 2 * TARGET_MARGIN + 1)
        rows = luma[:-3:2] + luma[3::2] + 3 * (luma[1:-2:2] + luma[2:-1:2])
        return (rows[:, :-3:2] + rows[:, 3::2] + 3 * (rows[:, 1:-2:2] + rows[:, 2:-1:2])) / 64

    kept = halved(coded.decoded)
    lost = halved(coded.colour) - kept
    return [*bands.split(lost, TARGET_MARGIN, LOST_BANDS), *bands.split(kept, TARGET_MARGIN, KEPT_BANDS)]
