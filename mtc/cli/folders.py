"""What `mtc encode` and `mtc decode` do when IN is a folder."""

from __future__ import annotations

import argparse
import os
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from mtc.cli import FAILED
from mtc.cli.console import progress_bar, say, show, show_notes
from mtc.codec.conversions import Conversion
from mtc.files import is_stream
from mtc_bitstream.errors import MTCError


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
    pending = [job for job in jobs if args.force or not journal.is_done(job)]
    failures = 0
    workers = cluster_workers(args.scheduler, say) if args.scheduler else local_workers(args.threads, len(pending))
    with (
        workers as pool,
        progress_bar(conversion.verb, total=len(pending), quiet=args.quiet) as progress,
        closing(run_jobs(pending, conversion, pool, journal)) as outcomes,
    ):
        for finished, outcome in enumerate(outcomes, 1):
            if outcome.error:
                failures += 1
                say(outcome.error)
            show_notes(outcome.job.source, outcome.notes, quiet=args.quiet)
            progress(finished)
    if not args.quiet:
        counts = {
            "already done": len(jobs) - len(pending),
            "failed": failures + len(found.problems),
            **found.passed_over,
        }
        show(f"{target}: {len(pending) - failures} {conversion.verb}d{_listed(counts)}")
    return FAILED if failures or found.problems else 0


def _listed(counts: Mapping[str, int]) -> str:
    return "".join(f", {number} {label}" for label, number in counts.items() if number)
