"""Small uses of the package that between them call every kernel. `python -m mtc.warm.jobs NAME` runs one."""

import sys
from collections.abc import Callable
from itertools import product

import numpy as np

import mtc
import mtc_metrics
from mtc import hevc
from mtc.layered.decoder.reconstruct import reconstruct
from mtc.layered.decoder.sources import luma_of, make_sources
from mtc.layered.decoder.terms import CHANNEL_TERMS
from mtc.settings import METRICS, Settings
from mtc_bitstream.layer import blank_cells
from mtc_bitstream.layer_header import KNOTS, LayerHeader
from mtc_jit.threads import ThreadPool

SIDE, QUALITY, RATE = 160, 30, 0.8


def _pictures() -> list[np.ndarray]:
    """A texture in colour, in grey, and with alpha. Each is given as NumPy makes it, and read-only as Pillow does."""
    rng = np.random.default_rng(0)
    frequencies = np.hypot(*np.meshgrid(*2 * [np.fft.fftfreq(SIDE)])) + 0.02
    noise = rng.normal(0, 2, (SIDE, SIDE)) + rng.normal(0, 0.5, (3, SIDE, SIDE))
    pink = np.fft.ifft2(np.fft.fft2(noise) / frequencies * 2).real  # with edges it would pass for a drawing
    colour = (128 + np.dstack(list(pink))).clip(0, 255).astype(np.uint8)
    alpha = np.indices((SIDE, SIDE)).sum(0).clip(SIDE // 2, 255).astype(np.uint8)
    pictures = [colour, colour[..., 1].copy(), np.dstack([colour, alpha - alpha.min()])]
    return pictures + [np.frombuffer(each.tobytes(), np.uint8).reshape(each.shape) for each in pictures]


def _encode(profile: str, *metrics: str) -> list[bytes]:
    files = [
        mtc.encode(pixels, profile=profile, quality=QUALITY, metric=metric)
        for pixels, metric in product(_pictures(), metrics)
    ]
    return [*files, mtc.encode(_pictures()[0], profile=profile, rate=RATE, metric=metrics[0])]


def _round_trips(*profiles: str) -> None:
    for profile in profiles:
        for data in _encode(profile, Settings().metric):
            mtc.decode(data)


def _layer() -> None:
    """The pixels of a layer, with none of the encoder's kernels."""
    knots, weights = (1,) * KNOTS, (0,) * sum(map(len, CHANNEL_TERMS))
    cells, pool = blank_cells(SIDE, SIDE), ThreadPool(1)
    for base in _pictures():
        if base.shape[2:] != (4,):  # the layer is added without alpha
            sources = make_sources(luma_of(base, pool), pool)
            reconstruct(base, sources, cells, LayerHeader(0, 0, knots, knots, weights), pool)


def _ssimulacra2() -> None:
    colour = _pictures()[0]
    mtc_metrics.score(colour, colour.astype(np.uint16), "ssimulacra2")


def _other_metrics(*profiles: str) -> None:
    for profile in profiles:
        _encode(profile, *METRICS)


def _hevc() -> None:
    for pixels, metric in product(_pictures(), hevc.METRICS):
        hevc.encode(pixels[:32, :32], metric=metric)


def _metrics() -> None:
    colour, grey = (np.ascontiguousarray(each[:64, :64]) for each in _pictures()[:2])
    frozen = np.frombuffer(grey.tobytes(), np.uint8).reshape(grey.shape)
    for name, pixels in product(mtc_metrics.METRICS, (colour, grey, frozen, grey / 255, grey * np.uint16(257))):
        pixels = grey > 128 if mtc_metrics.METRICS[name].reads == "bilevel" else pixels
        mtc_metrics.score(pixels, pixels, name)
        mtc_metrics.distance_matrix([pixels, pixels], name)
    mtc_metrics.lbp_codes(grey)
    mtc_metrics.lri_indices(grey)


JOBS: dict[str, Callable[[], object]] = {
    "classic": lambda: _round_trips("classic"),
    "avif": lambda: _round_trips("layered", "plain"),
    "layer": _layer,
    "ssimulacra2": _ssimulacra2,
    "ssimulacra2-fastest": _ssimulacra2,
    "classic-metrics": lambda: _other_metrics("classic"),
    "avif-metrics": lambda: _other_metrics("layered", "plain"),
    "hevc": _hevc,
    "metrics": _metrics,
}

if __name__ == "__main__":
    JOBS[sys.argv[1]]()
