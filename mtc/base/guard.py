"""Keeps grain off smooth areas. The smoothest area of each brightness limits the strength there."""

import numpy as np

from mtc.base import bands
from mtc.base.features import Coded
from mtc.base.grain import Shares

FLAT = 0.12  # levels of RMS in the finest band, under which an area is drawn or clipped, and bears no grain at all
ALLOWED_GAIN, ALLOWED_MARGIN = 2.0, 0.8  # an area bears grain of so many times its own finest band, plus so many levels
SPARED_SHARE, SPARED_SAMPLES = 0.002, 16  # so little of a picture may get more than it bears
LEAST_DEVIATION = 0.4  # levels; fainter grain mostly rounds away


def limits_for(coded: Coded, shares: Shares) -> np.ndarray:
    """The greatest deviation at each of the grain's points."""
    detail = bands.around(coded.statistics.luma[0], np.add) / 9
    borne = np.where(detail < FLAT, 0, ALLOWED_GAIN * detail + ALLOWED_MARGIN)
    borne = np.where(coded.visible, borne, np.inf).ravel()[shares.tiles]
    spared = max(int(SPARED_SHARE * len(borne)), min(SPARED_SAMPLES, len(borne) // 8))
    limits = np.full(len(shares.brightnesses), np.inf)
    order = np.argsort(shares.below.astype(np.uint8), kind="stable")
    borne, upper_share = borne[order] + LEAST_DEVIATION / 2, shares.upper_share[order].astype(np.float32)
    ends = np.cumsum(np.bincount(shares.below, minlength=len(limits)))[:-1]
    # A sample between two points has part of each, so the further one may be stronger than the sample bears.
    of_upper, of_lower = (np.split(borne / np.sqrt(part + 1e-6), ends) for part in (upper_share, 1 - upper_share))
    for point in range(len(limits)):
        caps = np.concatenate([of_upper[point - 1], of_lower[point]])  # no sample lies above the last point
        if len(caps) > spared:
            limits[point] = np.partition(caps, spared)[spared]
    return limits


def guarded(deviations: np.ndarray, limits: np.ndarray) -> np.ndarray:
    held = np.minimum(deviations, limits)
    return np.where(held < LEAST_DEVIATION, 0, held)
