"""PQ and HLG pictures (ITU-R BT.2100), tone-mapped to sRGB."""

from __future__ import annotations

import numpy as np

from mtc.pictures.transfer import signals_of, srgb_levels
from mtc_bitstream.geometry import strips_of

PQ, HLG = 16, 18  # code points of ITU-T H.273
NOTE = "high dynamic range was tone-mapped to sRGB"
REFERENCE_WHITE, PQ_PEAK, HLG_PEAK = 203, 10_000, 1000  # cd/m²; the first and the last are ITU-R BT.2408's
PQ_M1, PQ_M2, PQ_C1, PQ_C2, PQ_C3 = 1305 / 8192, 2523 / 32, 107 / 128, 2413 / 128, 299 / 16  # BT.2100's Table 4
HLG_A, HLG_B, HLG_C = 0.17883277, 0.28466892, 0.55991073  # and its Table 5
HLG_GAMMA = 1.2  # of a display of that peak
LUMINANCE = np.array([0.2627, 0.6780, 0.0593], np.float32)
KNEE = 0.5  # of reference white: darker light is kept as it is
PEAK_QUANTILE = 0.9999  # so that a few glints do not dim the picture


def tone_map(colour: np.ndarray, transfer: int, to_srgb: np.ndarray) -> np.ndarray:
    """uint8 sRGB from grey or RGB samples. `to_srgb` takes their linear light to sRGB's primaries."""
    table = (_pq_light if transfer == PQ else _hlg_scene_light)(signals_of(colour)).astype(np.float32)

    def light_of(rows: range) -> np.ndarray:
        """In reference whites."""
        light = np.atleast_3d(table[colour[rows.start : rows.stop]])
        if transfer == HLG:
            luminance = light if colour.ndim == 2 else (light @ LUMINANCE)[..., None]
            light *= HLG_PEAK / REFERENCE_WHITE * luminance ** (HLG_GAMMA - 1)
        return light if colour.ndim == 2 else np.maximum(light @ to_srgb.T.astype(np.float32), 0)

    strips = strips_of(*colour.shape[:2])
    brightest = np.concatenate([light_of(rows).max(axis=2) for rows in strips])
    peak = max(float(np.quantile(brightest, PEAK_QUANTILE)), 1)
    mapped = [
        srgb_levels(light_of(rows) * _gain(brightest[rows.start : rows.stop], peak)[..., None]) for rows in strips
    ]
    return np.concatenate(mapped).reshape(colour.shape)


def _gain(brightest: np.ndarray, peak: float) -> np.ndarray:
    """Reinhard's curve from the knee on, which takes the peak to white. One gain for all channels keeps the hue."""
    over, top = (brightest.clip(KNEE, peak) - KNEE) / (1 - KNEE), (peak - KNEE) / (1 - KNEE)
    return (KNEE + (1 - KNEE) * over * (1 + over / top**2) / (1 + over)) / np.maximum(brightest, KNEE)


def _pq_light(signal: np.ndarray) -> np.ndarray:
    root = signal ** (1 / PQ_M2)
    share = (np.maximum(root - PQ_C1, 0) / (PQ_C2 - PQ_C3 * root)) ** (1 / PQ_M1)
    return share * PQ_PEAK / REFERENCE_WHITE


def _hlg_scene_light(signal: np.ndarray) -> np.ndarray:
    return np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - HLG_C) / HLG_A) + HLG_B) / 12)
