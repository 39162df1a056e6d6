"""Coding one picture with every codec at one rate, and scoring the results."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np
from PIL import Image

import mtc_metrics
from mtc import codec
from mtc.compare.peers import PEERS, ladder
from mtc.pictures import parse_picture
from mtc.pictures.picture import Picture
from mtc.settings import PROFILES, Settings
from mtc_bitstream.errors import MTCError

OURS = {f"MTC {profile}": profile for profile in PROFILES}
CODECS = (*PEERS, *OURS)
PATCH_SIDE = 128  # pixels, as in the papers' experiments
SMALLEST_SCORE = 1e-15  # stands for 0 under a logarithm
OFF_RATE = 0.2  # a file further than this share from its budget is not of equal size, and is flagged


def _geometric_mean(values: Iterable[float]) -> float:
    """For a score that spans decades, whose plain mean would be only its worst value."""
    return math.exp(fmean(math.log(max(value, SMALLEST_SCORE)) for value in values))


class Metric(NamedTuple):
    label: str
    higher_is_better: bool
    layout: str  # for `format`
    patchwise: bool = False  # it compares the statistics of one texture, which a whole photograph is not
    average: Callable[[Iterable[float]], float] = fmean  # over patches, and over pictures


METRICS = {
    "psnr": Metric("PSNR (dB)", True, ".2f"),
    "ssim": Metric("SSIM", True, ".4f"),
    "stsim2": Metric("STSIM2", True, ".4f", patchwise=True),
    "lri+b": Metric("LRI+b", False, ".2e", patchwise=True, average=_geometric_mean),
}


class Row(NamedTuple):
    picture: str
    rate: float  # the bits per pixel asked for
    codec: str
    size: float  # bytes; NaN, as every later figure, where there is none
    bpp: float
    matched_share: float
    scores: dict[str, float]
    note: str = ""


class Trial(NamedTuple):
    row: Row
    data: bytes = b""
    pixels: np.ndarray | None = None  # None if the codec gave no file


def run_trials(
    name: str, pixels: np.ndarray, rates: Sequence[float], settings: Settings, deeper: np.ndarray | None = None
) -> Iterator[list[Trial]]:
    """For each rate, a trial of each of `CODECS` on 8-bit grey or RGB pixels, scored against `deeper` if given."""
    original = pixels if deeper is None else deeper
    area = pixels.shape[0] * pixels.shape[1]
    ladders = {label: ladder(peer, pixels) for label, peer in PEERS.items()}

    def code(label: str, rate: float) -> tuple[bytes, np.ndarray, float]:
        if label in OURS:
            encoded = codec.encode_picture(Picture(pixels), replace(settings, profile=OURS[label], rate=rate))
            decoded = codec.decode_picture(encoded.data, max_pixels=area, threads=settings.threads)
            return encoded.data, decoded.colour, encoded.matched_share
        data = ladders[label](int(rate * area / 8))
        image = Image.fromarray(parse_picture(data, max_pixels=area).colour)
        return data, np.array(image.convert("L" if pixels.ndim == 2 else "RGB")), math.nan

    def trial(label: str, rate: float) -> Trial:
        try:
            data, decoded, share = code(label, rate)
        except MTCError as error:
            nothing = dict.fromkeys(METRICS, math.nan)
            return Trial(Row(name, rate, label, math.nan, math.nan, math.nan, nothing, str(error)))
        bpp = 8 * len(data) / area
        note = "" if abs(bpp / rate - 1) <= OFF_RATE else f"{'over' if bpp > rate else 'under'} the rate"
        scores = {metric: _score(original, decoded, metric) for metric in METRICS}
        return Trial(Row(name, rate, label, len(data), bpp, share, scores, note), data, decoded)

    for rate in rates:
        yield [trial(label, rate) for label in CODECS]


def _score(original: np.ndarray, decoded: np.ndarray, metric: str) -> float:
    split = _patches if METRICS[metric].patchwise else lambda pixels: [pixels]
    try:
        pairs = zip(split(original), split(decoded), strict=True)
        return METRICS[metric].average(mtc_metrics.score(a, b, metric) for a, b in pairs)
    except mtc_metrics.MetricError:  # the picture is smaller than the metric's window
        return math.nan


def _patches(pixels: np.ndarray) -> list[np.ndarray]:
    """Parts of nearly equal size that cover the picture."""
    down, across = (max(round(side / PATCH_SIDE), 1) for side in pixels.shape[:2])
    return [patch for band in np.array_split(pixels, down) for patch in np.array_split(band, across, axis=1)]


def mean_rows(rows: Sequence[Row]) -> list[Row]:
    """The mean at each rate, over the pictures that every codec could code there, so that like meets like."""
    means = []
    for rate in dict.fromkeys(row.rate for row in rows):
        at_rate = [row for row in rows if row.rate == rate]
        pictures = {row.picture for row in at_rate}
        shared = pictures - {row.picture for row in at_rate if math.isnan(row.size)}
        note = f"{len(shared)} of {len(pictures)} pictures" if shared and shared != pictures else ""
        for label in CODECS:
            group = [row for row in at_rate if row.codec == label and row.picture in (shared or pictures)]
            size, bpp, share = np.mean([(row.size, row.bpp, row.matched_share) for row in group], axis=0).tolist()
            scores = {name: metric.average(row.scores[name] for row in group) for name, metric in METRICS.items()}
            means.append(Row("mean", rate, label, size, bpp, share, scores, note))
    return means
