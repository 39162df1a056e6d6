"""What libaom estimates each tile to cost, against which it holds our shares of the bits."""

import numpy as np
from scipy.fft import dctn

from mtc.base.bands import TO_YCBCR
from mtc.base.recipe import step_of
from mtc_bitstream.geometry import TILE

ROWS, COLUMNS = np.indices((TILE, TILE))
ZIGZAG = np.lexsort((np.where((ROWS + COLUMNS) % 2, ROWS, COLUMNS).ravel(), (ROWS + COLUMNS).ravel()))
SMOOTH = np.array([255, 197, 146, 105, 73, 50, 37, 32]) / 256  # AV1's weights for smooth prediction
MEAN_STEP = 0.8  # of the step for detail


def costs_of(colour: np.ndarray, quantiser: int) -> np.ndarray:
    """It predicts each tile of luma from its neighbours, quantises the rest, and counts up to the last coefficient."""
    luma = np.pad(colour @ TO_YCBCR[0], ((1, 0), (1, TILE)), "edge")
    near = np.lib.stride_tricks.sliding_window_view(luma, (TILE + 1, 2 * TILE + 1))[::TILE, ::TILE]
    tiles, above, left = near[..., 1:, 1 : TILE + 1], near[..., :1, 1 : TILE + 1], near[..., 1:, :1]
    down = SMOOTH[:, None] * above + (1 - SMOOTH[:, None]) * left[..., -1:, :]
    across = SMOOTH * left + (1 - SMOOTH) * above[..., -1:]
    border = np.concatenate([near[..., :0:-1, 0], near[..., 0, :]], -1)
    diagonals = border[..., TILE + COLUMNS - ROWS], border[..., TILE + 2 + COLUMNS + ROWS]
    mean = (above.mean(-1, keepdims=True) + left.mean(-2, keepdims=True)) / 2
    predictions = (mean, above, left, down, across, (down + across) / 2, *diagonals)
    spectra = np.abs([dctn(tiles - each, axes=(2, 3), norm="ortho") for each in predictions])
    spectra = spectra.reshape(*spectra.shape[:3], -1)[..., ZIGZAG]
    best = np.take_along_axis(spectra, spectra.sum(-1).argmin(0)[None, ..., None], 0)[0]
    best[..., 0] /= MEAN_STEP
    levels = np.floor(best / step_of(quantiser) + 0.5)
    coded = ((levels > 0) * np.arange(1, TILE**2 + 1)).max(-1)
    return 1 + coded + (np.floor(np.log2(levels + 1)) + (levels > 0)).sum(-1)
