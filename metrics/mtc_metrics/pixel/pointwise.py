"""PSNR and the other point-by-point measures that Liu and Laganière set beside theirs (their equations 1 to 6).

PSNR, RMSE, NLSE and CORR run over every sample of a colour picture; a grey picture compared with one counts as
three equal channels. DE and MI read 256 levels of luma. PSNR-Y reads full-range luma, not rounded.
"""

import math

import numpy as np

from mtc_metrics.measure import Pairwise, Vectorised
from mtc_metrics.pictures import PEAK, grey, grey_levels

GREY_LEVELS = PEAK + 1


def _samples(pixels: np.ndarray) -> np.ndarray:
    return np.atleast_3d(pixels).copy()


def _mean_product(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.multiply(a, b, dtype=np.float64).mean())


def _mse(a: np.ndarray, b: np.ndarray) -> float:
    error = np.subtract(a, b, dtype=np.float32)
    return _mean_product(error, error)


def _psnr(a: np.ndarray, b: np.ndarray) -> float:
    """Infinite for identical pictures. The peak is always 255."""
    mse = _mse(a, b)
    return 10 * math.log10(PEAK**2 / mse) if mse else math.inf


def _nlse(a: np.ndarray, b: np.ndarray) -> float:
    """The squared error over the reference's energy; infinite if only the reference is black.

    The printed equation lacks the square in its denominator. The paper's Table 1 has it: an RMSE of 11 gives 0.09.
    """
    mse, energy = _mse(a, b), _mean_product(a, a)
    return math.sqrt(mse / energy) if energy else math.inf if mse else 0.0


def _corr(a: np.ndarray, b: np.ndarray) -> float:
    energy = _mean_product(a, a) + _mean_product(b, b)
    return 2 * _mean_product(a, b) / energy if energy else 1.0


def _entropy(symbols: np.ndarray) -> float:
    counts = np.bincount(symbols.ravel())
    shares = counts[counts > 0] / symbols.size
    return float(shares @ np.log2(1 / shares))


def _mutual_information(a: np.ndarray, b: np.ndarray) -> float:
    return max(_entropy(a) + _entropy(b) - _entropy(a.astype(np.intp) * GREY_LEVELS + b), 0.0)


MEASURES = {
    "psnr": Pairwise(_samples, _psnr),
    "psnr-y": Pairwise(grey, _psnr),
    "rmse": Pairwise(_samples, lambda a, b: math.sqrt(_mse(a, b))),
    "nlse": Pairwise(_samples, _nlse, symmetric=False),
    "corr": Pairwise(_samples, _corr),
    "de": Vectorised(lambda pixels: np.array([_entropy(grey_levels(pixels))]), lambda a, b: np.abs(a - b.T)),
    "mi": Pairwise(grey_levels, _mutual_information),
}
