"""Keeps grain off smooth areas. The smoothest area of each brightness limits the strength there."""

import numpy as np

from mtc.plain import bands
from mtc.plain.features import Coded
from mtc.plain.grain import Shares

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
    for point in range(len(limits)):
        under, over = shares.below == point - 1, shares.below == point
        parts = np.concatenate([shares.upper_share[under], 1 - shares.upper_share[over]])
        # A sample between two points has part of each, so the further one may be stronger than the sample bears.
        caps = (np.concatenate([borne[under], borne[over]]) + LEAST_DEVIATION / 2) / np.sqrt(parts + 1e-6)
        if len(caps) > spared:
            limits[point] = np.partition(caps, spared)[spared]
    return limits


def guarded(deviations: np.ndarray, limits: np.ndarray) -> np.ndarray:
    held = np.minimum(deviations, limits)
    return np.where(held < LEAST_DEVIATION, 0, held)
