"""How well scores agree with votes or ratings, with bootstrap intervals. Scores here are higher for more alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import stats

from mtc.scoring.judgements import CONFIDENCE
from mtc.scoring.logistic import PARAMETERS, Logistic, finite

Figures: TypeAlias = dict[str, Any]

RESAMPLES = 1000
SEED = 0
FEWEST_REFERENCES = 10  # with fewer, resampling them has too few outcomes to give an interval


class Bootstrap:
    """The same resamples for every metric. Rows that share a reference are alike, so they are drawn together."""

    def __init__(self, references: Sequence[str]) -> None:
        groups = np.unique(references, return_inverse=True)[1]
        self.unit = "references" if groups.max() + 1 >= FEWEST_REFERENCES else "rows"
        if self.unit == "rows":
            groups = np.arange(len(references))
        size = groups.max() + 1
        draws = np.random.default_rng(SEED).multinomial(size, np.full(size, 1 / size), RESAMPLES)
        self.counts = np.vstack([np.ones(size, int), draws])[:, groups]  # the data themselves, then each resample


def _figure(name: str, values: np.ndarray) -> Figures:
    """From a statistic's value for each row of `Bootstrap.counts`, which is NaN where it has none."""
    value, resampled = values[0], values[1:][~np.isnan(values[1:])]
    if np.isnan(value):
        return {name: None, f"{name}_interval": None}
    tail = (1 - CONFIDENCE) / 2
    return {name: float(value), f"{name}_interval": np.quantile(resampled, [tail, 1 - tail]).tolist()}


def vote_figures(scores: np.ndarray, votes: np.ndarray, bootstrap: Bootstrap) -> Figures:
    """Both arrays are [question, picture]. Where a metric prefers neither, it gets half of the votes."""
    first, second = scores.T
    won = np.select([first > second, first < second], list(votes.T), votes.mean(axis=1))
    return {
        **_figure("agreement", (bootstrap.counts @ won) / (bootstrap.counts @ votes.sum(axis=1))),
        "ceiling": float(votes.max(axis=1).sum() / votes.sum()),
        "questions": len(votes),
        "votes": float(votes.sum()),
        "resampled": bootstrap.unit,
    }


def fit(scores: np.ndarray, ratings: np.ndarray) -> Logistic | None:
    """None where the curve would mean nothing: it passes through any five points."""
    scores = finite(scores)
    return Logistic(scores, ratings) if len(scores) > PARAMETERS and np.ptp(scores) else None


def rating_figures(scores: np.ndarray, ratings: np.ndarray, bootstrap: Bootstrap) -> Figures:
    ranked = np.full((len(bootstrap.counts), 2), np.nan)
    for row, counts in zip(ranked, bootstrap.counts, strict=True):
        x, y = (stats.rankdata(values.repeat(counts)) for values in (scores, ratings))
        if np.ptp(x) and np.ptp(y):
            row[:] = np.corrcoef(x, y)[0, 1], stats.kendalltau(x, y).statistic
    curve = fit(scores, ratings)
    pearson = curve.pearson(bootstrap.counts) if curve else np.nan
    return {
        **_figure("spearman", ranked[:, 0]),
        **_figure("kendall", ranked[:, 1]),
        **_figure("pearson", np.where(np.isnan(ranked[:, 0]), np.nan, pearson)),
        "ratings": len(ratings),
        "resampled": bootstrap.unit,
    }
