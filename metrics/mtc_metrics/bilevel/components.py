"""Connected-component comparisons (thesis 8.1.3).

The original's window decides which colour is foreground in both pictures. Dilation only decides what is connected,
through eight neighbours: sizes and overlaps count the undilated pixels. CC2 is divided by the window's area, so that
it equals the percentage error where the thesis says it does.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from mtc_metrics.bilevel.windows import bilevel_windows, dilated, foregrounds
from mtc_metrics.measure import Pairwise

FULL_SIZE = 10  # the thesis's T_V: a smaller component counts as a part of one


class _Components(NamedTuple):
    labels: np.ndarray  # for each pixel, numbered through all the windows; 0 is the background
    sizes: np.ndarray  # for each label; 0 for the background
    windows: np.ndarray  # for each label, the window that holds it

    def summed(self, values: np.ndarray) -> np.ndarray:
        """Add up a value for each label, window by window."""
        rows, columns = self.labels.shape[:2]
        return np.bincount(self.windows, values, rows * columns).reshape(rows, columns)


def _components(foreground: np.ndarray) -> _Components:
    within_window = np.zeros((3, 3, 3, 3), bool)
    within_window[1, 1] = True
    labels, found = ndimage.label(dilated(foreground), within_window)
    labels *= foreground
    positions = np.flatnonzero(foreground)
    members = labels.ravel()[positions]
    windows = np.zeros(found + 1, np.intp)
    windows[members] = positions // foreground[0, 0].size
    return _Components(labels, np.bincount(members, minlength=found + 1), windows)


def _cc1(original: np.ndarray, distorted: np.ndarray) -> np.ndarray:
    x, y = (
        side.summed(np.minimum(side.sizes / FULL_SIZE, 1))
        for side in map(_components, foregrounds(original, distorted))
    )
    larger = np.maximum(x, y)
    return np.abs(x - y) / np.where(larger > 0, larger, 1)


def _cc2(original: np.ndarray, distorted: np.ndarray) -> np.ndarray:
    x, y = map(_components, foregrounds(original, distorted))
    shared = (x.labels > 0) & (y.labels > 0)
    x_shared, y_shared = x.labels[shared].astype(np.int64), y.labels[shared]
    x_paired, y_paired = np.divmod(np.unique(x_shared * len(y.sizes) + y_shared), len(y.sizes))

    def per_component(labels: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(labels, weights, len(x.sizes))

    errors = x.sizes + per_component(x_paired, y.sizes[y_paired]) - 2 * per_component(x_shared)
    penalties = np.abs(per_component(x_paired) - 1) + 1
    strays = y.sizes.copy()
    strays[y_paired] = 0
    return (x.summed(errors * penalties) + y.summed(strays)) / original[0, 0].size


MEASURES = {
    "cc1": Pairwise(bilevel_windows, _cc1, symmetric=False),
    "cc2": Pairwise(bilevel_windows, _cc2, symmetric=False),
}
