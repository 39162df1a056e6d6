"""How well a distance matrix retrieves pictures of the query's class (thesis 3.5.1)."""

from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata


class RetrievalScores(NamedTuple):
    """Each is 0..1, and 1 is perfect."""

    precision_at_one: float
    mean_reciprocal_rank: float
    mean_average_precision: float
    area_under_roc: float


def retrieval_scores(distances: np.ndarray, labels: np.ndarray) -> RetrievalScores:
    """Row i holds query i's distances. A picture alone in its class is a candidate but no query.

    In a ranking, a tie puts the wrong answers first. Under the ROC it counts half.
    """
    count = len(labels)
    others = ~np.eye(count, dtype=bool)
    same = (labels[:, None] == labels)[others].reshape(count, -1)
    distances = distances[others].reshape(count, -1)
    hits = np.take_along_axis(same, np.lexsort((same, distances)), axis=1)[same.any(axis=1)]
    precisions = hits.cumsum(axis=1) / np.arange(1, count)
    alike, unlike = same.sum(), (~same).sum()
    rank_sum = rankdata(distances)[~same.ravel()].sum()
    return RetrievalScores(
        float(hits[:, 0].mean()),
        float((1 / (hits.argmax(axis=1) + 1)).mean()),
        float(((precisions * hits).sum(axis=1) / hits.sum(axis=1)).mean()),
        float((rank_sum - unlike * (unlike + 1) / 2) / (alike * unlike)),
    )
