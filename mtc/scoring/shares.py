"""Each codec's share of the votes of a viewing test, with its interval."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from mtc.scoring.agreement import Figures
from mtc.scoring.ballots import CLOSER, ORIGINAL, Choice, Poll
from mtc.scoring.judgements import CONFIDENCE

# The share of a copy that is just noticeably unlike the original: half of the viewers see it, and the others guess.
NOTICED_SHARE = 0.25


def share_interval(won: Sequence[bool], groupings: Sequence[Sequence[str]]) -> list[float]:
    """Wilson's interval, for as many independent votes as these are worth.

    One viewer's votes are alike, and so are those on one picture. So their number is divided by the largest design
    effect (Kish) of the groupings: the variance of the share over the groups, over that of independent votes.
    """
    votes, share = np.array(won, float), float(np.mean(won))
    effect = 1.0
    for grouping in groupings:
        excess = np.bincount(np.unique(grouping, return_inverse=True)[1], votes - share)
        if len(excess) > 1 and 0 < share < 1:
            spread = float(excess @ excess) * len(excess) / (len(excess) - 1)
            effect = max(effect, spread / (len(votes) * share * (1 - share)))
    weight = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) ** 2 * effect / len(votes)
    middle, reach = share + weight / 2, math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return [max((middle - reach) / (1 + weight), 0), min((middle + reach) / (1 + weight), 1)]


def codec_figures(poll: Poll) -> dict[str, Figures]:
    """For each codec, its share of the votes on the pairs that it was in; and the same by rival and rate."""
    parts: dict[str, dict[tuple[str, str], list[Choice]]] = defaultdict(lambda: defaultdict(list))
    for choice in poll.choices:
        for codec, rival in (choice.codecs, choice.codecs[::-1]):
            parts[codec][rival, choice.rate].append(choice)
    figures = {}
    for codec in sorted(parts.keys() - {ORIGINAL}):
        by_rival = sorted(parts[codec].items(), key=lambda part: part[0][0])
        pairs = [{"against": rival, "rate": rate} | _share(codec, part) for (rival, rate), part in by_rival]
        if poll.mode != CLOSER:  # at each rate alone, or the high ones could hide what is seen at a low one
            pairs = [pair | {"structurally_lossless": _is_lossless(*pair["share_interval"])} for pair in pairs]
        figures[codec] = _share(codec, [choice for _, part in by_rival for choice in part]) | {"pairs": pairs}
    return figures


def _share(codec: str, choices: list[Choice]) -> Figures:
    won = [choice.codecs[0] == codec for choice in choices]
    low, high = share_interval(won, [[choice.viewer for choice in choices], [choice.picture for choice in choices]])
    return {"share": sum(won) / len(won), "share_interval": [low, high], "votes": len(won)}


def _is_lossless(low: float, high: float) -> bool | None:
    return None if low <= NOTICED_SHARE <= high else low > NOTICED_SHARE
