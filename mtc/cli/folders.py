"""What `mtc encode` and `mtc decode` do when IN is a folder."""

from __future__ import annotations

import argparse
import os
from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

from mtc.cli import FAILED
from mtc.cli.console import progress_bar, say, show, show_notes
from mtc.codec.conversions import Conversion
from mtc.files import is_stream
from mtc.settings import PROFILES
from mtc_bitstream.errors import MTCError

if TYPE_CHECKING:
    from mtc.batch.journal import Outcome
    from mtc.batch.plan import Found

ALREADY_DONE, FAILURE = "already done", "failed"


def is_folder_job(args: argparse.Namespace) -> bool:
    folder = not is_stream(args.input) and os.path.isdir(args.input)
    if args.scheduler and not folder:
        raise MTCError(f"{args.input}: not a folder, which --scheduler needs")
    if folder and (is_stream(args.output) or (os.path.exists(args.output) and not os.path.isdir(args.output))):
        raise MTCError(f"{args.output}: not a folder, which the output must be when the input is one")
    return folder


def convert_folder(conversion: Conversion, args: argparse.Namespace) -> int:
    from mtc.batch.turns import turn_in

    with turn_in(Path(args.output), say):
        return _convert(conversion, args)


def _convert(conversion: Conversion, args: argparse.Namespace) -> int:
    from mtc.batch.journal import Journal
    from mtc.batch.plan import find_inputs, plan_jobs
    from mtc.batch.run import run_jobs
    from mtc.batch.workers import cluster_workers, local_workers

    source, target = Path(args.input), Path(args.output)
    journal = Journal(target, conversion)
    found = find_inputs(source, compressed=conversion.verb == "decode", skip=journal.outputs(), avoid=target)
    for problem in found.problems:
        say(problem)
    if not found.files:
        raise MTCError(f"{source}: holds no files to {conversion.verb}{_listed(found.passed_over)}")
    jobs = plan_jobs(found.files, source, journal)
    done = {job: journal.outcome(job) for job in jobs if not args.force and journal.is_done(job)}
    pending = [job for job in jobs if job not in done]
    rows = {job: (ALREADY_DONE, outcome) for job, outcome in done.items()}
    workers = cluster_workers(args.scheduler, say) if args.scheduler else local_workers(args.threads, len(pending))
    with (
        workers as pool,
        progress_bar(conversion.verb, total=len(pending), quiet=args.quiet) as progress,
        closing(run_jobs(pending, conversion, pool, journal)) as outcomes,
    ):
        for finished, outcome in enumerate(outcomes, 1):
            rows[outcome.job] = FAILURE if outcome.error else f"{conversion.verb}d", outcome
            if outcome.error:
                say(outcome.error)
            show_notes(outcome.job.source, outcome.notes, quiet=args.quiet)
            progress(finished)
    _summarise(conversion, [rows[job] for job in jobs], found, args)
    return FAILED if found.problems or any(outcome.error for _, outcome in rows.values()) else 0


def _summarise(conversion: Conversion, rows: list[tuple[str, Outcome]], found: Found, args: argparse.Namespace) -> None:
    from mtc.cli import summary

    written = [outcome for _, outcome in rows if not outcome.error]
    encoded = conversion.verb == "encode" and bool(written)
    unviewable = encoded and not args.profile and conversion.extension == PROFILES["classic"]
    notes = [summary.NO_BROWSER] if unviewable else []
    if getattr(args, "json", False):
        summary.show_rows(rows)
        show_notes(args.output, notes, quiet=args.quiet)
    elif not args.quiet:
        statuses = Counter(status for status, _ in rows)
        counts = {ALREADY_DONE: statuses[ALREADY_DONE], FAILURE: statuses[FAILURE] + len(found.problems)}
        converted = f"{statuses[f'{conversion.verb}d']} {conversion.verb}d{_listed(counts | found.passed_over)}"
        for line in (converted, summary.totals(written), *notes) if encoded else (converted,):
            show(f"{Path(args.output)}: {line}")


def _listed(counts: Mapping[str, int]) -> str:
    return "".join(f", {number} {label}" for label, number in counts.items() if number)
