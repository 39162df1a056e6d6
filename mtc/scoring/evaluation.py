"""How well metrics agree with people (thesis 8.4)."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from mtc.files import PathLike, check_outputs
from mtc.pictures import output_format, write_picture
from mtc.pictures.picture import Picture
from mtc.scoring.files import Note, Scorer, check_reading
from mtc.scoring.judgements import Ratings, Votes, read_judgements
from mtc.scoring.samples import BYTE_MAX
from mtc.settings import MAX_PIXELS
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress
from mtc_metrics import METRICS

Function: TypeAlias = Callable[[np.ndarray, np.ndarray], float]

INFINITE_NOTE = "infinite scores count as the nearest finite one in the logistic fit and the plot"


def evaluate(
    path: PathLike | Iterable[PathLike],
    metrics: str | Function | Iterable[str | Function],
    *,
    higher_is_alike: bool = False,
    data_range: float | None = None,
    plot: PathLike | None = None,
    max_pixels: int = MAX_PIXELS,
    layer: bool = True,
    progress: Progress | None = None,
) -> dict[str, dict[str, Any]]:
    """Each metric's agreement with the votes or ratings in a CSV file, as `mtc evaluate --json` prints it.

    Args:
        path: Its columns are reference, a, b, votes_a and votes_b; or reference, picture and rating. It may be a
            list of such files, or of the key and the viewers' answers of `mtc vote`, which add "codecs" and "viewers".
        metrics: Names of `mtc_metrics.METRICS`, or functions. A function gets the reference and a picture, as float64
            from 0 to 1, and returns a number. Both are grey, or both RGB.
        higher_is_alike: Whether the functions are similarities. By default they are distances.
        data_range: The value of white in the picture files.
        plot: Where to draw the ratings against the scores.
        max_pixels: A larger picture is refused.
        layer: False scores a layered file as other AVIF viewers show it, and not as `mtc.decode` does.
        progress: Called with the share done, up to 1.

    Raises:
        MTCError: For a bad file or option. What a picture loses in reading is a `UserWarning`.
    """
    check_reading("evaluate", data_range, max_pixels)
    named = _by_name(metrics)
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    if not paths:
        raise MTCError("at least one file is needed")
    judgements = read_judgements(*paths)
    check_plot(plot, paths, judgements)
    scorer = Scorer(_warn, data_range, max_pixels, layer)
    scores = score_all(judgements, named, scorer, progress)
    is_similarity = {name: _is_similarity(named[name], higher_is_alike) for name in named}
    return report(
        judgements, scores, scorer.note, None if plot is None else partial(write_picture, plot), is_similarity
    )


def _warn(subject: str, note: str) -> None:
    warnings.warn(f"{subject}: {note}", stacklevel=2)


def _is_similarity(metric: str | Function, stated: bool) -> bool:
    return METRICS[metric].higher_is_alike if isinstance(metric, str) else stated


def _by_name(metrics: str | Function | Iterable[str | Function]) -> dict[str, str | Function]:
    named: dict[str, str | Function] = {}
    for metric in [metrics] if isinstance(metrics, str) or not isinstance(metrics, Iterable) else metrics:
        if not (callable(metric) or (isinstance(metric, str) and metric in METRICS)):
            raise MTCError(f"a metric must be a function or a name in mtc_metrics.METRICS, not {metric!r}")
        name = metric if isinstance(metric, str) else getattr(metric, "__name__", type(metric).__name__)
        named[name if named.get(name, metric) == metric else f"{name}~{len(named) + 1}"] = metric
    if not named:
        raise MTCError("at least one metric is needed")
    return named


def check_plot(plot: PathLike | None, paths: Sequence[PathLike], judgements: Votes | Ratings) -> None:
    if plot is None:
        return
    if isinstance(judgements, Votes):
        raise MTCError(f"{paths[0]}: holds votes, and the scatter plot is of ratings")
    check_outputs([*paths, *sorted({file for files in judgements.files for file in files})], [plot])
    output_format(plot)


def score_all(
    judgements: Votes | Ratings, metrics: dict[str, str | Function], scorer: Scorer, progress: Progress | None
) -> dict[str, np.ndarray]:
    """For each metric, [row, picture]. A pair that several rows share is scored once."""
    rows = [[(reference, picture) for picture in pictures] for reference, *pictures in judgements.files]
    pairs = sorted({pair for row in rows for pair in row})
    scores = {}
    for done, (a, b) in enumerate(pairs, 1):
        for name, metric in metrics.items():
            scores[name, a, b] = (
                scorer.score(a, b, metric) if isinstance(metric, str) else _call(metric, name, a, b, scorer)
            )
        if progress:
            progress(done / len(pairs))
    return {name: np.array([[scores[name, a, b] for a, b in row] for row in rows]) for name in metrics}


def _call(function: Function, name: str, a: str, b: str, scorer: Scorer) -> float:
    return call_metric(function, f"{a} and {b}: {name}", scorer.pixels(a, b), scorer.pixels(b, a))


def call_metric(function: Function, name: str, reference: np.ndarray, picture: np.ndarray) -> float:
    """A user's function, on pixels that are uint8 or from 0 to 1."""
    pair = [reference, picture]
    if reference.ndim != picture.ndim:
        pair = [np.dstack([pixels] * 3) if pixels.ndim == 2 else pixels for pixels in pair]
    value: Any = function(*(pixels / np.float64(BYTE_MAX if pixels.dtype == np.uint8 else 1) for pixels in pair))
    if hasattr(value, "item") and math.prod(value.shape) == 1:  # an array or a tensor of one number
        value = value.item()
    if not isinstance(value, Real) or math.isnan(value):
        found = "NaN" if isinstance(value, Real) else type(value).__name__
        raise MTCError(f"{name} must return a number, but gave {found}")
    return float(value)


def report(
    judgements: Votes | Ratings,
    scores: dict[str, np.ndarray],
    note: Note,
    write_plot: Callable[[Picture], object] | None,
    is_similarity: dict[str, bool],
) -> dict[str, dict[str, Any]]:
    """The figures for each metric, after drawing the plot if one is wanted."""
    from mtc.scoring.agreement import Bootstrap, rating_figures, vote_figures
    from mtc.scoring.shares import codec_figures

    of_poll: dict[str, dict[str, Any]] = {}
    if isinstance(judgements, Votes) and (poll := judgements.poll):
        viewers = {"mode": poll.mode, "counted": poll.counted, "rejected": poll.rejected}
        of_poll = {"codecs": codec_figures(poll), "viewers": viewers}
    if not judgements.files:
        return of_poll
    bootstrap = Bootstrap([files[0] for files in judgements.files])
    likeness = {name: values if is_similarity[name] else -values for name, values in scores.items()}
    if isinstance(judgements, Votes):
        return {name: vote_figures(values, judgements.votes, bootstrap) for name, values in likeness.items()} | of_poll
    figures = {name: rating_figures(values[:, 0], judgements.ratings, bootstrap) for name, values in likeness.items()}
    for name, values in scores.items():
        if np.isinf(values).any():
            note(name, INFINITE_NOTE)
    if write_plot is not None:
        from mtc.scoring.scatter import scatter_plot

        columns = {name: values[:, 0] for name, values in scores.items()}
        write_plot(Picture(scatter_plot(columns, judgements.ratings, figures)))
    return figures
