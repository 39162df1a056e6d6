"""What `mtc encode` and `mtc web` say of the files that they wrote, in words and as JSON."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import TextIO

from mtc.batch.journal import Outcome
from mtc.codec import score_text
from mtc.files import PathLike

NO_BROWSER = "these are .mtc files, which no browser opens: for AVIFs, give --target or --profile plain"


def totals(outcomes: Sequence[Outcome]) -> str:
    """Of the files that are there, whichever run wrote them."""
    before, after = sum(each.bytes_before or 0 for each in outcomes), sum(each.bytes_after or 0 for each in outcomes)
    scores = score_range({each.job.source: each.score for each in outcomes})
    return f"{before} bytes before, {after} after ({after / before:.1%}){scores}"


def score_range(scores: Mapping[PathLike, float | None]) -> str:
    """Without a target, only the files that a cap held down may have a score."""
    known = {name: score for name, score in scores.items() if score is not None}
    if not known:
        return ""
    worst = min(known, key=known.__getitem__)
    which = "" if len(known) == len(scores) else f" of the {len(known)} capped"
    return f"; scores{which} {score_text(known[worst])} to {score_text(max(known.values()))}, the worst is {worst}"


def show_rows(rows: Sequence[tuple[str, Outcome]], stream: TextIO | None = None) -> None:
    """Each outcome, with its status, as a line of one JSON array."""
    lines = (json.dumps(_row(status, outcome)) for status, outcome in rows)
    print("[", ",\n".join(lines), "]", sep="\n", file=stream)


def _row(status: str, outcome: Outcome) -> dict[str, object]:
    return {
        "input": str(outcome.job.source),
        "output": None if outcome.error else str(outcome.job.target),
        "status": status,
        "bytes_before": outcome.bytes_before,
        "bytes_after": outcome.bytes_after,
        "score": outcome.score,
        "notes": outcome.notes,
        "error": outcome.error,
    }
