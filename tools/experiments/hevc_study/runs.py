"""Code a picture at one QP with each encoder, and measure what FFmpeg decodes."""

import math
import time
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

import mtc_metrics
from mtc import MTCError, hevc
from mtc.batch.inputs import Input, gather
from mtc.codec.reading import flattened_pixels
from mtc.hevc.coding.predict import ANGLES
from mtc.hevc.limits import CTU_LOG2, CTU_SIZE, MIN_TU_LOG2
from mtc.hevc.syntax.modes import DC, DIAGONAL
from tests.helpers.hevc_reference import decode_planes, x265

PAPER_QPS = (22, 27, 32, 37, 43, 47, 51)
X265 = "x265"
BLOCK_SIDES = tuple(1 << log2 for log2 in range(CTU_LOG2, MIN_TU_LOG2 - 1, -1))  # by depth
GRADIENT_BLUR, ORIENTATION_WINDOW = 1.0, 4.0  # Gaussian deviations, in pixels


class Run(NamedTuple):
    """One stream. What only our encoder reports is NaN for x265."""

    picture: str
    encoder: str  # a metric, or `X265`
    qp: int
    size: int  # bytes
    psnr: float
    gabor: float
    seconds: float
    flat_share: float = math.nan  # of the area, predicted by the DC or planar mode
    direction_error: float = math.nan  # degrees
    depth_shares: tuple[float, ...] = (math.nan,) * len(BLOCK_SIDES)  # of the area


def grey_pictures(folder: str) -> list[tuple[Input, np.ndarray]]:
    """Each picture in the folder as grey, cut to the even size that x265 needs."""
    inputs, problems = gather([folder])
    if problems:
        raise MTCError(problems[0])
    pictures = []
    for item in inputs:
        grey = np.array(Image.fromarray(flattened_pixels(item.path)).convert("L"))
        if min(grey.shape) < CTU_SIZE:
            raise MTCError(f"{item.path}: x265 needs at least {CTU_SIZE}x{CTU_SIZE} pixels")
        pictures.append((item, grey[: len(grey) & ~1, : grey.shape[1] & ~1].copy()))
    return pictures


def warm_up(metrics: Iterable[str]) -> None:
    """Compile or load every kernel, so that no timing includes that."""
    noise = np.random.default_rng(0).integers(0, 256, (CTU_SIZE, CTU_SIZE), np.uint8)
    for metric in metrics:
        hevc.encode(noise, metric=metric)


def direction_error(grey: np.ndarray, modes: np.ndarray) -> float:
    """The mean angle between the angular modes and the picture's own lines, weighted by how marked those are.

    The lines come from the structure tensor. Modes chosen at random would be 45 degrees off.
    """
    down, across = (ndimage.gaussian_filter(grey.astype(float), GRADIENT_BLUR, order) for order in ((1, 0), (0, 1)))
    # Squaring doubles the angle, so opposite directions agree. The minus turns a gradient into its line.
    lines = ndimage.gaussian_filter(-((across + 1j * down) ** 2), ORIENTATION_WINDOW)
    per_pixel = np.kron(modes, np.ones((BLOCK_SIDES[-1],) * 2, int))[: len(grey), : grey.shape[1]]
    slope = ANGLES[per_pixel] / 32
    chosen = np.where(per_pixel >= DIAGONAL, slope - 1j, -1 + 1j * slope) ** 2
    weights = np.abs(lines) * (per_pixel > DC)
    errors = np.abs(np.angle(lines * chosen.conj(), deg=True)) / 2
    return float(np.average(errors, weights=weights)) if weights.any() else math.nan


def run(picture: str, grey: np.ndarray, encoder: str, qp: int) -> tuple[Run, np.ndarray]:
    """The figures, and the decoded luma."""
    encoded = None
    if encoder == X265:
        data, seconds = x265(grey, qp)
    else:
        start = time.perf_counter()
        encoded = hevc.encode(grey, qp=qp, metric=encoder, threads=1)
        data, seconds = encoded.data, time.perf_counter() - start
    decoded = decode_planes(data)[0]
    psnr, gabor = (mtc_metrics.score(grey, decoded, name) for name in ("psnr", "gabor"))
    figures = Run(picture, encoder, qp, len(data), psnr, gabor, seconds)
    if encoded is None:
        return figures, decoded
    if not np.array_equal(decoded, encoded.reconstruction):
        raise MTCError(f"{picture}: FFmpeg decodes the {encoder} stream at QP {qp} to other pixels than the encoder")
    shares = np.bincount(encoded.depths.ravel(), minlength=len(BLOCK_SIDES)) / encoded.depths.size
    return figures._replace(
        flat_share=float(np.mean(encoded.modes <= DC)),
        direction_error=direction_error(grey, encoded.modes),
        depth_shares=tuple(shares.tolist()),
    ), decoded


def select(runs: list[Run], **wanted: object) -> list[Run]:
    """The runs whose fields have these values."""
    return [each for each in runs if all(getattr(each, name) == value for name, value in wanted.items())]


def distinct(runs: list[Run], field: str) -> list:
    """A field's values, in order of appearance."""
    return list(dict.fromkeys(getattr(each, field) for each in runs))


def mean_depth_shares(runs: list[Run], encoder: str, qp: int) -> np.ndarray:
    return np.asarray(np.mean([each.depth_shares for each in select(runs, encoder=encoder, qp=qp)], axis=0))
