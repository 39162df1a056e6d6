"""Pappas's adaptive clustering algorithm (ACA), which finds regions of slowly varying colour."""

import numpy as np
from numpy.typing import ArrayLike

from mtc_jit import helper, kernel
from mtc_metrics.errors import check_whole
from mtc_metrics.local_pattern.padding import COLUMN_STEPS, DIRECTIONS, ROW_STEPS
from mtc_metrics.pictures import PEAK, checked

CLASSES = 4
MOST_CLASSES = 16
SMALLEST_WINDOW = 7
CLIQUE_POTENTIAL = 0.5  # beta: an adjacent pair of one class has energy -beta, and of two classes +beta
K_MEANS_ROUNDS = 10
MOST_ROUNDS = 10  # with one size of window
SETTLED_SHARE = 0.002  # of the pixels: when a round changes fewer, the window halves

_LEAST_NOISE_VARIANCE = 1.0  # about a just-noticeable difference in CIELAB
_KNEE, _SLOPE, _OFFSET, _POWER = 0.04045, 12.92, 0.055, 2.4  # sRGB's curve: a line up to the knee, then a power
_SRGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_COUNT = 3  # a class's sums are L*, a*, b* and then its count of pixels


def cielab(pixels: np.ndarray) -> np.ndarray:
    """A checked sRGB or grey picture as float32 [L* a* b*, y, x], under D65."""
    coded = np.broadcast_to(np.atleast_3d(pixels), (*pixels.shape[:2], 3)) / PEAK
    linear = np.where(coded > _KNEE, ((coded + _OFFSET) / (1 + _OFFSET)) ** _POWER, coded / _SLOPE)
    relative = np.moveaxis(linear @ _SRGB_TO_XYZ.T / _SRGB_TO_XYZ.sum(axis=1), 2, 0)
    x, y, z = np.where(relative > (6 / 29) ** 3, np.cbrt(relative), relative / (3 * (6 / 29) ** 2) + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)], np.float32, order="C")


def _k_means(colours: np.ndarray, classes: int) -> tuple[np.ndarray, float]:
    """Labels, and the variance left in each channel. It starts by halving the most varied class, so needs no seed."""
    points = colours.reshape(3, -1)
    labels = np.zeros(points.shape[1], np.intp)
    for new in range(1, classes):
        spreads = [
            points[:, labels == label].var(axis=1, dtype=np.float64) * (labels == label).sum() for label in range(new)
        ]
        label, channel = np.unravel_index(np.argmax(spreads), (new, 3))
        values = points[channel, labels == label]
        if np.ptp(values) < 1e-3:
            break
        labels[(labels == label) & (points[channel] > values.mean(dtype=np.float64))] = new
    for _ in range(K_MEANS_ROUNDS):
        counts = np.bincount(labels)
        centres = (
            np.array([np.bincount(labels, channel) for channel in points]).T[counts > 0] / counts[counts > 0, None]
        )
        errors = np.array([np.square(points - centre[:, None]).sum(axis=0) for centre in centres.astype(np.float32)])
        labels = errors.argmin(axis=0)
    return labels.reshape(colours.shape[1:]), float(errors.min(axis=0).mean()) / 3


@helper
def _tally_row(colours: np.ndarray, labels: np.ndarray, row: int, sign: int, columns: np.ndarray) -> None:
    """Add a row, if it exists, to the sums of each column and class, or take it away."""
    if 0 <= row < len(labels):
        for x in range(labels.shape[1]):
            for channel in range(_COUNT):
                columns[x, labels[row, x], channel] += sign * colours[channel, row, x]
            columns[x, labels[row, x], _COUNT] += sign


@helper
def _tally_column(columns: np.ndarray, x: int, sign: int, sums: np.ndarray) -> None:
    """The same for a column's sums and the window's."""
    if 0 <= x < len(columns):
        for label in range(len(sums)):
            for channel in range(_COUNT + 1):
                sums[label, channel] += sign * columns[x, label, channel]


@kernel
def _relabel(
    colours: np.ndarray, before: np.ndarray, window: int, precision: float, labels: np.ndarray, averaged: np.ndarray
) -> None:
    """One sweep of iterated conditional modes over `labels`, which starts as a copy of `before`.

    Each class's mean is taken in the window round each pixel. `averaged` gets that of the class chosen.
    """
    height, width = labels.shape
    reach = window // 2
    classes = before.max() + 1
    columns, sums = np.zeros((width, classes, _COUNT + 1)), np.zeros((classes, _COUNT + 1))
    for y in range(-reach, height):
        _tally_row(colours, before, y + reach, 1, columns)
        _tally_row(colours, before, y - reach - 1, -1, columns)
        if y < 0:
            continue
        sums.fill(0)
        for x in range(-reach, width):
            _tally_column(columns, x + reach, 1, sums)
            _tally_column(columns, x - reach - 1, -1, sums)
            if x < 0:
                continue
            best, least = before[y, x], np.inf
            for label in range(len(sums)):
                # A mean of fewer pixels than the window is wide is not trusted, except by one of those pixels.
                if sums[label, _COUNT] < window and label != before[y, x]:
                    continue
                energy, share = 0.0, 1 / sums[label, _COUNT]
                for channel in range(_COUNT):
                    energy += precision * (colours[channel, y, x] - sums[label, channel] * share) ** 2
                if energy - 2 * CLIQUE_POTENTIAL * DIRECTIONS >= least:  # it loses even if every neighbour has it
                    continue
                for direction in range(DIRECTIONS):
                    row, column = y + ROW_STEPS[direction], x + COLUMN_STEPS[direction]
                    if 0 <= row < height and 0 <= column < width and labels[row, column] == label:
                        energy -= 2 * CLIQUE_POTENTIAL
                if energy < least:
                    best, least = label, energy
            labels[y, x] = best
            for channel in range(_COUNT):
                averaged[channel, y, x] = sums[best, channel] / sums[best, _COUNT]


def segment(colours: np.ndarray, classes: int = CLASSES) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's class, and its class's mean colour in the smallest window, as [L* a* b*, y, x]."""
    labels, variance = _k_means(colours, classes)
    precision, averaged = 0.5 / max(variance, _LEAST_NOISE_VARIANCE), np.empty_like(colours)
    windows = [SMALLEST_WINDOW]
    while windows[-1] < max(labels.shape):
        windows.append(2 * windows[-1] + 1)
    for window in reversed(windows):
        for _ in range(MOST_ROUNDS):
            before = labels.copy()
            _relabel(colours, before, window, precision, labels, averaged)
            if np.mean(labels != before) < SETTLED_SHARE:
                break
    return labels, averaged


def adaptive_clustering(picture: ArrayLike, *, classes: int = CLASSES) -> np.ndarray:
    """Each pixel's class, below `classes`, as uint8. A picture of few colours may not use them all.

    It starts from k-means in CIELAB. It then alternates between estimating each class's local mean colour and
    relabelling under a Markov random field of the eight neighbours, while the window halves down to 7x7. The noise
    variance is what k-means leaves.
    """
    check_whole("classes", classes, 1, MOST_CLASSES)
    return segment(cielab(checked(picture)), classes)[0].astype(np.uint8)
