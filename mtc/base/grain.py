"""Fits AV1's film grain to what AV1 lost: one spectrum for the picture, and a strength for each brightness."""

from typing import NamedTuple

import numpy as np

from mtc.base import bands, networks
from mtc.base.blocks import luma_squares, sampled
from mtc.base.features import LUMA_FLOOR, Coded, fineness_of, grain_features
from mtc.base.recipe import looked_up
from mtc_bitstream.film_grain import MOST_LAG, MOST_POINTS, filter_taps
from mtc_bitstream.geometry import TILE

GRAIN_BLOCK = 32  # pixels a side, as AV1 lays its grain
SPECTRUM_BLOCKS = 192  # at most so many blocks are measured
RINGS = (0.0, 0.06, 0.12, 0.2, 0.3, 0.42, 0.71)  # cycles a pixel, at which the spectrum's shaping is fitted
BRIGHTNESS_STEP = 4  # a tile's brightness is sampled so many pixels apart
RARE_SHARE = 0.002  # of the pixels, at each end of the brightnesses, get no points of their own
SMOOTH_PRIORITY = 1.5  # before any fitting, a tile's say falls with this power of its fine detail
# By quantiser: the order of the power mean of the asked strengths. Strong grain shows on a tile that asks for little.
MEAN_ORDERS = {48: 1.0, 58: 0.55}
TAPS = np.array(filter_taps(MOST_LAG))
FREQUENCIES = np.hypot(*np.meshgrid(*[np.fft.fftfreq(GRAIN_BLOCK)] * 2))
RING_SHARES = np.array([np.interp(FREQUENCIES, RINGS, ring) for ring in np.eye(len(RINGS))], np.float32)


class Grain(NamedTuple):
    brightnesses: np.ndarray  # rising whole levels
    deviations: np.ndarray  # of the grain at each, in levels
    coefficients: np.ndarray  # of the causal filter, for `TAPS`


class Shares(NamedTuple):
    """How samples of a picture lie between the points of the grain's strength."""

    brightnesses: np.ndarray
    tiles: np.ndarray  # each sample's, as a flat index
    below: np.ndarray  # the point under it
    upper_share: np.ndarray


def fit_grain(coded: Coded, shares: Shares, weights: networks.Weights) -> Grain:
    """Grain has no mask. So each tile asks for a strength, and those of one brightness get their weighted mean."""
    asked, say = np.exp(networks.evaluate(weights, "grain", grain_features(coded)) + priors(coded))
    say *= coded.visible
    order = looked_up(MEAN_ORDERS, coded.quantiser)
    deviations = (_totals(shares, asked**order * say) / (_totals(shares, say) + 1e-12)) ** (1 / order)
    power = np.exp(bands.mixed(weights["spectrum"].ravel(), spectrum_terms(coded)))
    return Grain(shares.brightnesses, deviations, causal_filter(power))


def priors(coded: Coded) -> np.ndarray:
    """The logarithms of each tile's asked strength and of its say, to which the network adds."""
    lost = np.sqrt(np.maximum(coded.statistics.luma[:2] ** 2 - coded.losses.kept[:2] ** 2, 0).sum(0))
    return np.array([np.log(lost + 1e-3), -SMOOTH_PRIORITY * np.log(coded.statistics.luma[0] + 2 * LUMA_FLOOR)])


def shares_of(decoded: np.ndarray) -> Shares:
    first = [min(BRIGHTNESS_STEP // 2, side - 1) for side in decoded.shape[:2]]
    samples = np.atleast_3d(decoded)[first[0] :: BRIGHTNESS_STEP, first[1] :: BRIGHTNESS_STEP]
    luma = bands.luma_of(np.moveaxis(samples, 2, 0).astype(np.float32))
    rows, columns = np.arange(luma.shape[0])[:, None], np.arange(luma.shape[1])
    tiles = rows * BRIGHTNESS_STEP // TILE * bands.tile_grid(decoded)[1] + columns * BRIGHTNESS_STEP // TILE
    darkest, brightest = np.quantile(luma, [RARE_SHARE, 1 - RARE_SHARE])
    brightnesses = np.unique(
        np.linspace(min(darkest, 254), max(brightest, darkest + 1), MOST_POINTS).clip(0, 255).round()
    )
    place = np.interp(luma.ravel(), brightnesses, np.arange(len(brightnesses)))
    below = np.minimum(place.astype(int), len(brightnesses) - 2)
    return Shares(brightnesses.astype(int), tiles.ravel(), below, place - below)


def _totals(shares: Shares, tiles: np.ndarray) -> np.ndarray:
    values, points = tiles.ravel()[shares.tiles], len(shares.brightnesses)
    upper = values * shares.upper_share
    return np.bincount(shares.below, values - upper, points) + np.bincount(shares.below + 1, upper, points)


def block_corners(visible: np.ndarray, most: int) -> np.ndarray:
    """(count, 2): up to `most` blocks, spread over the visible tiles."""
    step = GRAIN_BLOCK // TILE
    rows, columns = (max(count - step + 1, 1) for count in visible.shape)
    eligible = visible[:rows:step, :columns:step]
    return GRAIN_BLOCK * sampled(eligible | ~eligible.any(), most)


def spectrum_terms(coded: Coded) -> np.ndarray:
    """(count, GRAIN_BLOCK, GRAIN_BLOCK). The logarithm of the grain's power spectrum is a fitted sum of these.

    They are the lost spectrum's fall with frequency, its dependence on direction, and rings; then all those again,
    times the quantiser's fineness.
    """
    corners = block_corners(coded.visible, SPECTRUM_BLOCKS)
    original, kept = (luma_squares(pixels, corners, GRAIN_BLOCK) for pixels in (coded.colour, coded.decoded))
    error = original - kept
    error -= error.mean((1, 2), keepdims=True)
    taper = np.sin(np.pi * (np.arange(GRAIN_BLOCK, dtype=np.float32) + 0.5) / GRAIN_BLOCK)
    # Grain is seen most where little else is left.
    seen = 1 / (error.var((1, 2)) + np.diff(kept, axis=1).var((1, 2)) + np.diff(kept, axis=2).var((1, 2)) + 2)
    half = bands.mixed(seen, np.abs(np.fft.rfft2(error * np.outer(taper, taper))) ** 2)
    power = np.hstack([half, half[-np.arange(GRAIN_BLOCK), -2:0:-1]])  # it is the same at opposite frequencies
    logarithm = np.log(power / (power.mean() + 1e-9) + 0.01)
    radial = bands.mixed((RING_SHARES * logarithm).sum((1, 2)) / RING_SHARES.sum((1, 2)), RING_SHARES)
    terms = np.array([radial, logarithm - radial, *RING_SHARES], np.float32)
    return np.concatenate([terms, terms * fineness_of(coded.quantiser)])


def causal_filter(power: np.ndarray) -> np.ndarray:
    """The filter that gives white noise this power spectrum, by the Yule-Walker equations."""
    correlation = np.fft.ifft2(power).real
    between = TAPS[:, None] - TAPS
    return np.linalg.solve(correlation[between[..., 0], between[..., 1]], correlation[*TAPS.T])
