"""A guard against noise on sky and skin: how much of a picture has clearly more fine detail than the original."""

import numpy as np

from mtc_metrics.pictures import LUMA_WEIGHTS

DETAIL_BLUR, DETAIL_BLOCK = 1.5, 8  # pixels
FALSE_GAIN, FALSE_MARGIN = 1.5, 1.0  # detail beyond gain * the original's + margin was invented


def false_texture(original: np.ndarray, decoded: np.ndarray) -> float:
    """The percentage of blocks. Both pictures are RGB from 0 to 255."""
    return float(100 * np.mean(_detail(decoded) > FALSE_GAIN * _detail(original) + FALSE_MARGIN))


def _detail(pixels: np.ndarray) -> np.ndarray:
    from scipy import ndimage

    luma = pixels @ LUMA_WEIGHTS
    rows, columns = (side // DETAIL_BLOCK for side in luma.shape)
    fine = (luma - ndimage.gaussian_filter(luma, DETAIL_BLUR))[: rows * DETAIL_BLOCK, : columns * DETAIL_BLOCK]
    return np.sqrt(np.mean(fine.reshape(rows, DETAIL_BLOCK, columns, DETAIL_BLOCK) ** 2, axis=(1, 3)))
