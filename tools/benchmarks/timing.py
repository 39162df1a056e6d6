"""Times several jobs side by side."""

import math
import time
from collections.abc import Callable

Job = Callable[[], object]


def seconds(
    jobs: dict[str, Job], turns: int, *, warm: bool = True, clock: Callable[[], float] = time.perf_counter
) -> dict[str, float]:
    """Each job's best time. They take turns, so that a change in the machine's load hits all alike."""
    if warm:
        for job in jobs.values():
            job()
    best = dict.fromkeys(jobs, math.inf)
    for _ in range(turns):
        for name, job in jobs.items():
            start = clock()
            job()
            best[name] = min(best[name], clock() - start)
    return best
