"""Tells a watcher how much of a piece of work is done."""

import itertools
from collections.abc import Callable, Iterator

LEFT_AFTER_A_PASS = 0.7

Progress = Callable[[float], None]  # is told the share of the work that is done


def unwatched(share: float) -> None:
    """The progress of work that nobody watches."""


def during(progress: Progress, start: float, end: float) -> Progress:
    """For a step that takes the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))


def each_pass(progress: Progress) -> Iterator[Progress]:
    """For each of an unknown number of steps."""
    for done in itertools.count():
        yield during(progress, 1 - LEFT_AFTER_A_PASS**done, 1 - LEFT_AFTER_A_PASS ** (done + 1))
