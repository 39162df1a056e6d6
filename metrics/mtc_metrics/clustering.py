"""Pappas's adaptive clustering algorithm (ACA), which finds regions of slowly varying colour."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from mtc_metrics.errors import check_whole
from mtc_metrics.pictures import PEAK, checked

CLASSES = 4
MOST_CLASSES = 16
SMALLEST_WINDOW = 7
CLIQUE_POTENTIAL = 0.5  # beta: an adjacent pair of one class has energy -beta, and of two classes +beta
K_MEANS_ROUNDS = 10
ROUNDS_PER_WINDOW = 2

_LEAST_NOISE_VARIANCE = 1.0  # about a just-noticeable difference in CIELAB
_SRGB_TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
_NEIGHBOURS = [(y, x) for y in range(3) for x in range(3) if (y, x) != (1, 1)]


def cielab(pixels: np.ndarray) -> np.ndarray:
    """A checked sRGB or grey picture as float32 [L* a* b*, y, x], under D65."""
    coded = np.broadcast_to(np.atleast_3d(pixels), (*pixels.shape[:2], 3)) / PEAK
    linear = np.where(coded > 0.04045, ((coded + 0.055) / 1.055) ** 2.4, coded / 12.92)
    relative = np.moveaxis(linear @ _SRGB_TO_XYZ.T / _SRGB_TO_XYZ.sum(axis=1), 2, 0)
    x, y, z = np.where(relative > (6 / 29) ** 3, np.cbrt(relative), relative / (3 * (6 / 29) ** 2) + 4 / 29)
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)], np.float32)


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


def _local_mean(colours: np.ndarray, members: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray]:
    """A class's mean colour in the window round each pixel, and how many of its pixels that window holds."""
    planes = np.concatenate([colours * members, members[None]], dtype=np.float32)
    sums = ndimage.uniform_filter(planes, window, mode="constant", axes=(1, 2)) * window**2
    counts = np.rint(sums[3])
    return sums[:3] / np.maximum(counts, 1), counts


def _relabel(labels: np.ndarray, misfit: np.ndarray) -> None:
    """One sweep of iterated conditional modes. No two pixels of one of the four passes are adjacent."""
    height, width = labels.shape
    classes = np.arange(len(misfit))[:, None, None]
    for top, left in np.ndindex(2, 2):
        members = np.pad(labels == classes, ((0, 0), (1, 1), (1, 1))).view(np.uint8)
        alike = sum(members[:, top + y : height + y : 2, left + x : width + x : 2] for y, x in _NEIGHBOURS)
        labels[top::2, left::2] = (misfit[:, top::2, left::2] - 2 * CLIQUE_POTENTIAL * alike).argmin(axis=0)


def segment(colours: np.ndarray, classes: int = CLASSES) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's class, and its class's mean colour in the smallest window, as [L* a* b*, y, x]."""
    labels, variance = _k_means(colours, classes)
    precision = 0.5 / max(variance, _LEAST_NOISE_VARIANCE)
    windows = [SMALLEST_WINDOW]
    while windows[-1] < max(labels.shape):
        windows.append(2 * windows[-1] + 1)
    misfit = np.empty((classes, *labels.shape), np.float32)
    for window in np.repeat(windows[::-1], ROUNDS_PER_WINDOW):
        for label in range(classes):
            mean, counts = _local_mean(colours, labels == label, int(window))
            # A mean of fewer pixels than the window is wide is not trusted, except by a pixel that has no other.
            trusted = (counts >= window) | (labels == label)
            misfit[label] = np.where(trusted, precision * np.square(colours - mean).sum(axis=0), np.inf)
        _relabel(labels, misfit)
    averaged = np.zeros_like(colours)
    for label in range(classes):
        np.copyto(averaged, _local_mean(colours, labels == label, SMALLEST_WINDOW)[0], where=labels == label)
    return labels, averaged


def adaptive_clustering(picture: ArrayLike, *, classes: int = CLASSES) -> np.ndarray:
    """Each pixel's class, below `classes`, as uint8. A picture of few colours may not use them all.

    It starts from k-means in CIELAB. It then alternates between estimating each class's local mean colour and
    relabelling under a Markov random field of the eight neighbours, while the window halves down to 7x7. The noise
    variance is what k-means leaves.
    """
    check_whole("classes", classes, 1, MOST_CLASSES)
    return segment(cielab(checked(picture)), classes)[0].astype(np.uint8)
