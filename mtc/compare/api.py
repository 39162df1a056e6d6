"""The public function."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from mtc.batch.turns import turn_in
from mtc.batch.workers import local_workers
from mtc.compare.codecs import Choice, Codec
from mtc.compare.judges import judges_for
from mtc.compare.plan import DEFAULT_CODECS, DEFAULT_JUDGES, DEFAULT_RATES, levels_for, plan_for
from mtc.compare.records import Record, records_of, results
from mtc.compare.run import run
from mtc.compare.sources import Reader
from mtc.files import PathLike
from mtc.scoring.evaluation import Function
from mtc.scoring.files import check_reading
from mtc.settings import DEFAULT_EFFORT, MAX_PIXELS, METRICS, Settings, check_number
from mtc_bitstream.errors import MTCError
from mtc_jit.progress import Progress, unwatched
from mtc_jit.threads import ThreadPool


class Comparison(NamedTuple):
    """The rows of the CSV files, as dictionaries. A figure that cannot be had is None."""

    results: list[Record]
    bd_rates: list[Record]
    ratios: list[Record]


def compare(
    pictures: Any,
    *,
    codecs: Choice | Iterable[Choice] = DEFAULT_CODECS,
    judges: str | Function | Iterable[str | Function] = DEFAULT_JUDGES,
    rates: float | Iterable[float] | None = None,
    avif_qualities: int | Iterable[int] = (),
    anchor: Choice | None = None,
    against: Choice | Iterable[Choice] = (),
    output: PathLike | None = None,
    higher_is_alike: bool = False,
    weights: PathLike | None = None,
    metric: str = METRICS[0],
    match: bool = True,
    effort: int = DEFAULT_EFFORT,
    data_range: float | None = None,
    max_pixels: int = MAX_PIXELS,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Code each picture with each codec at each rate, and score it by each judge, as `mtc compare` does.

    Args:
        pictures: A file, a folder, an array or a Pillow image; or a list of them.
        codecs: Names as for `--codecs`, `Codec`s, or functions, which are given qualities from 0 to 100.
        judges: Names as for `--judges`, or functions. A function gets the original and a decoded picture, as float64
            from 0 to 1, and returns a number.
        rates: Bits per pixel. With no `avif_qualities`, the default is 0.2, 0.3, 0.5 and 0.8.
        avif_qualities: Further sizes: for each picture, the bytes of Pillow's AVIF at these qualities.
        anchor: Of the BD-rates. The default is JPEG if that is among the codecs, or else the first of them.
        against: Codecs whose bytes at an equal score are found, for `ratios`.
        output: A folder for the report, the plots and the CSV files, from which a later call resumes.
        higher_is_alike: Whether the judges that are functions are similarities. By default they are distances.
        weights: The folder with the weights of "dists" and "lpips".
        metric, match, effort: As for `mtc.encode`, for the three profiles.
        data_range: The value of white in the picture files.
        max_pixels: A larger picture is refused.
        threads: The default is every core. Your functions are called one at a time.
        progress: Called with the share done, up to 1.

    Raises:
        MTCError: For a bad picture or option. What a picture loses in reading is a `UserWarning`.
    """
    check_reading("compare", data_range, max_pixels)
    check_number("threads", threads, 1, whole=True)
    qualities = _several(avif_qualities)
    levels = levels_for(_several(rates) if rates is not None else () if qualities else DEFAULT_RATES, qualities)
    panel = judges_for(_several(judges), weights, higher_is_alike)
    settings = Settings(metric=metric, match=match, effort=effort)
    plan = plan_for(_several(codecs), panel, levels, anchor, _several(against), settings)
    folder, reader = None if output is None else Path(output), Reader(_refuse, _warn, data_range, max_pixels)
    sources = reader.find(_several(pictures), folder)
    if not sources:
        raise MTCError("at least one picture is needed")
    with (
        nullcontext() if folder is None else turn_in(folder, warnings.warn),
        local_workers(threads, 1 if plan.has_users_code else len(sources) * len(plan.coders)) as workers,
    ):
        figures = run(plan, sources, reader, folder, workers, ThreadPool.create(threads), progress or unwatched)
    return Comparison(results(figures), records_of(figures.bd_rates), records_of(figures.ratios))


def _several(given: Any) -> list[Any]:
    """An array of numbers is several, and one of pixels is one."""
    is_one = isinstance(given, str | Codec) or not isinstance(given, Iterable) or getattr(given, "ndim", 1) in (2, 3)
    return [given] if is_one else list(given)


def _refuse(problem: str) -> NoReturn:
    raise MTCError(problem)


def _warn(subject: str, notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(f"{subject}: {note}", stacklevel=2)
