"""From scores to figures: MTC's bytes over a peer's at an equal score, and the two guards."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import ndimage, stats

Point = dict[str, float]
Curves = dict[str, list[Point]]  # for each peer, points from its smallest file to its largest

JUDGES = ("dists", "lpips")
LUMA_WEIGHTS = (0.299, 0.587, 0.114)
DETAIL_BLUR, DETAIL_BLOCK = 1.5, 8  # pixels
FALSE_GAIN, FALSE_MARGIN = 1.5, 1.0  # detail beyond gain * the original's + margin was invented
TINY = 1e-9  # in place of a zero under a logarithm


def fidelity(original: np.ndarray, decoded: np.ndarray) -> Point:
    """RGB PSNR in dB, and the percentage of blocks with clearly more fine detail than the original."""
    error = np.mean((original.astype(float) - decoded) ** 2)
    invented = _detail(decoded) > FALSE_GAIN * _detail(original) + FALSE_MARGIN
    return {"psnr": float(10 * np.log10(255**2 / max(error, TINY))), "false_texture": float(100 * invented.mean())}


def _detail(pixels: np.ndarray) -> np.ndarray:
    luma = pixels @ np.array(LUMA_WEIGHTS)
    rows, columns = (side // DETAIL_BLOCK for side in luma.shape)
    fine = (luma - ndimage.gaussian_filter(luma, DETAIL_BLUR))[: rows * DETAIL_BLOCK, : columns * DETAIL_BLOCK]
    return np.sqrt(np.mean(fine.reshape(rows, DETAIL_BLOCK, columns, DETAIL_BLOCK) ** 2, axis=(1, 3)))


def rate_needed(curve: Sequence[Point], judge: str, score: float) -> float:
    """The peer's bpp at that score, interpolated on logarithms. Past either end of its curve, the end stands."""
    best_so_far = np.minimum.accumulate([max(point[judge], TINY) for point in curve])
    rates = np.log([point["bpp"] for point in curve])
    return float(np.exp(np.interp(-np.log(max(score, TINY)), -np.log(best_so_far), rates)))


def point_at(curve: Sequence[Point], rate: float) -> Point:
    """What a peer would score at that bpp."""
    places = np.log([point["bpp"] for point in curve])
    point = {key: float(np.interp(np.log(rate), places, [each[key] for each in curve])) for key in curve[0]}
    point |= {
        judge: float(np.exp(np.interp(np.log(rate), places, np.log([each[judge] for each in curve]))))
        for judge in JUDGES
    }
    return point | {"bpp": float(np.exp(np.clip(np.log(rate), places[0], places[-1])))}


def against_peers(point: Point, curves: Curves) -> Point:
    """The point, with its ratio to each peer and to the best of them, and its PSNR less AVIF's at its size."""
    row = dict(point)
    for judge in JUDGES:
        ratios = {peer: point["bpp"] / rate_needed(curve, judge, point[judge]) for peer, curve in curves.items()}
        row |= {f"{judge}/{peer}": ratio for peer, ratio in (ratios | {"best": max(ratios.values())}).items()}
    rates, psnrs = np.array([(each["bpp"], each["psnr"]) for each in curves["avif"]]).T
    return row | {"psnr_vs_avif": point["psnr"] - float(np.interp(np.log(point["bpp"]), np.log(rates), psnrs))}


def summarise(rows: Sequence[Point]) -> Point:
    """Geometric means of the ratios, plain means of the rest, and the worst ratio to AVIF."""
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    summary = {key: float(stats.gmean(values)) for key, values in columns.items() if "/" in key}
    summary |= {key: float(np.mean(columns[key])) for key in ("psnr_vs_avif", "false_texture", "matched_share")}
    return summary | {"worst_dists/avif": max(columns["dists/avif"])}
