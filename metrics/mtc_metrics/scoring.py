"""Scores, maps and distance matrices, for any metric of the table."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from importlib import import_module
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mtc_metrics.errors import MetricError
from mtc_metrics.measure import Pairwise, Streamed, Vectorised
from mtc_metrics.pictures import checked
from mtc_metrics.table import METRICS, MODULE_OF, Metric

_MOST_CHANNELS = 4


@dataclass(frozen=True, eq=False)
class Features:
    """What one metric needs of one picture. It stands in for the picture in any call, and can be pickled."""

    name: str
    shape: tuple[int, int]
    """The picture's height and width."""
    _data: Any = field(repr=False)


def _look_up(name: str) -> tuple[Metric, Pairwise | Streamed | Vectorised]:
    if not isinstance(name, str) or name not in METRICS:
        close = get_close_matches(str(name).lower(), METRICS)
        raise MetricError(f"there is no metric {name!r}" + (f": did you mean {' or '.join(close)}?" if close else ""))
    return METRICS[name], import_module(MODULE_OF[name]).MEASURES[name]


def features(picture: ArrayLike | Features, name: str, *, data_range: float | None = None) -> Features:
    """Do the part of a metric's work that needs only one picture, so that many comparisons can share it.

    A picture is (height, width) or (height, width, 3) RGB, or a Pillow image. Its white is `data_range`; by default
    65535 for uint16, 255 for other integers, 1.0 for floating point and True for booleans. Grey metrics read BT.601
    luma.
    """
    _, measure = _look_up(name)
    if isinstance(picture, Features):
        if picture.name != name:
            raise MetricError(f"these features were computed for {picture.name}, not for {name}")
        return picture
    pixels = checked(picture, data_range)
    return Features(name, pixels.shape[:2], measure.extract(pixels))


def _check_sizes(metric: Metric, described: Sequence[Features]) -> None:
    shapes = list(dict.fromkeys(item.shape for item in described))
    if metric.same_size and len(shapes) > 1:
        sizes = " and ".join(f"{width}x{height}" for height, width in shapes[:2])
        raise MetricError(f"{metric.name} needs pictures of one size, not {sizes}")


def _compare(
    a: ArrayLike | Features, b: ArrayLike | Features, name: str, data_range: float | None, *, mapped: bool = False
) -> np.ndarray:
    metric, measure = _look_up(name)

    def prepared(picture: ArrayLike | Features) -> Features:
        if isinstance(measure, Streamed) and not isinstance(picture, Features):
            pixels = checked(picture, data_range)
            return Features(name, pixels.shape[:2], pixels)
        return features(picture, name, data_range=data_range)

    first, second = prepared(a), prepared(b)
    _check_sizes(metric, [first, second])
    if isinstance(measure, Streamed) and mapped:
        return measure.map(first._data, second._data)
    if isinstance(measure, Vectorised):
        return measure.compare(first._data[None], second._data[None])
    return np.asarray(measure.compare(first._data, second._data))


def score(a: ArrayLike | Features, b: ArrayLike | Features, name: str, *, data_range: float | None = None) -> float:
    """The metric as its paper defines it: `METRICS[name]` gives the range and the direction.

    Where the order matters, `a` is the original or the query. The result is never NaN.
    """
    return float(_compare(a, b, name, data_range).mean(dtype=np.float64))


def score_map(
    a: ArrayLike | Features, b: ArrayLike | Features, name: str, *, data_range: float | None = None
) -> np.ndarray:
    """A local metric's score in each window, as a 2-D array whose mean is `score`."""
    if not _look_up(name)[0].local:
        hint = f"try {name}-local" if f"{name}-local" in METRICS else "it compares whole pictures"
        raise MetricError(f"{name} has no map: {hint}")
    return _compare(a, b, name, data_range, mapped=True).astype(np.float64, copy=False)


def _pair_by_pair(measure: Pairwise | Streamed, rows: list[Features], columns: list[Features]) -> np.ndarray:
    scores = np.empty((len(rows), len(columns)))
    mirrored = measure.symmetric and rows is columns
    for row, column in np.ndindex(scores.shape):
        if mirrored and column < row:
            scores[row, column] = scores[column, row]
        else:
            scores[row, column] = np.mean(measure.compare(rows[row]._data, columns[column]._data), dtype=np.float64)
    return scores


def _describe_all(images: Iterable[ArrayLike | Features], name: str, data_range: float | None) -> list[Features]:
    shape: tuple[int, ...] = getattr(images, "shape", ())
    if len(shape) == 2 or (len(shape) == 3 and shape[2] <= _MOST_CHANNELS):  # its rows would pass for pictures
        raise MetricError(f"an array of shape {tuple(shape)} is one picture: pass a list of pictures")
    if not isinstance(images, Iterable):
        raise MetricError(f"a sequence of pictures is needed, not {type(images).__name__}: pass a list")
    described = []
    for index, image in enumerate(images):
        try:
            described.append(features(image, name, data_range=data_range))
        except MetricError as error:
            raise MetricError(f"picture {index}: {error}") from None
    return described


def distance_matrix(
    images: Iterable[ArrayLike | Features],
    name: str,
    *,
    candidates: Iterable[ArrayLike | Features] | None = None,
    data_range: float | None = None,
) -> np.ndarray:
    """The distance from each image (a row) to each candidate (a column); by default the images are the candidates.

    Smaller is more alike. A similarity s becomes 1 - s if it ends at 1, 100 - s for `ssimulacra2`, and 1 / (1 + s)
    otherwise. Each picture's features are computed once. Divergences are not symmetric. `stsim-m` learns its weights
    from the candidates.
    """
    metric, measure = _look_up(name)
    rows = _describe_all(images, name, data_range)
    columns = rows if candidates is None else _describe_all(candidates, name, data_range)
    _check_sizes(metric, rows + columns)
    if not isinstance(measure, Vectorised):
        scores = _pair_by_pair(measure, rows, columns)
    elif rows and columns:
        scores = measure.compare(*(np.array([item._data for item in side]) for side in (rows, columns)))
    else:
        scores = np.empty((len(rows), len(columns)))
    if not metric.higher_is_alike:
        return scores
    return metric.high - scores if metric.high == 1 or metric.low == -inf else 1 / (1 + scores)
