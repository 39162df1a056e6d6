"""Write a blind viewing test: a folder whose index.html needs no server and no network.

A viewer sees an original and two pictures of equal bytes, and picks the closer. Give
viewers the folder, keep FOLDER-key.json to yourself, and pass the files that they save
to mtc evaluate.
"""

from __future__ import annotations

import argparse
from pathlib import Path

from mtc.cli import FAILED, options, trials
from mtc.cli.console import progress_bar, show
from mtc.scoring.ballots import CLOSER, KEY_ENDING, MODES
from mtc_bitstream.errors import MTCError

EXAMPLES = """\
  mtc vote photos/ --codecs avif,plain --rates 0.4,1 -o test
  mtc vote photos/ --codecs plain --rates 1,2 --mode original -o lossless
  mtc evaluate test-key.json answers-*.json
"""
DEFAULT_CODECS, DEFAULT_RATES = ("avif", "plain"), (0.4, 1.0)
DEFAULT_CHECKS, DEFAULT_CROP = 8, 512


def add_arguments(parser: argparse.ArgumentParser) -> None:
    trials.add_arguments(parser, DEFAULT_CODECS, DEFAULT_RATES)
    parser.add_argument("-o", "--output", type=Path, default="test", metavar="FOLDER", help="(default: %(default)s)")
    parser.add_argument("--key", type=Path, metavar="FILE", help=f"where the key goes (default: FOLDER{KEY_ENDING})")
    parser.add_argument(
        "--mode",
        choices=MODES,
        default=CLOSER,
        help="ask which of two codecs is closer, or which of two pictures is the original (default: %(default)s)",
    )
    for flag, default, meaning in (
        ("--crop", DEFAULT_CROP, "show at most so many pixels a side, from the centre"),
        ("--zoom", 1, "the screen's pixels across each of a picture's"),
        ("--checks", DEFAULT_CHECKS, "hidden trials that find a viewer who does not look"),
    ):
        parser.add_argument(
            flag, type=options.count, default=default, metavar="N", help=f"{meaning} (default: {default})"
        )
    parser.add_argument("--force", action="store_true", help="replace an earlier test, whose answers are then useless")


def run(args: argparse.Namespace) -> int:
    from mtc.compare.codecs import Catalogue
    from mtc.vote.folder import PAGE, check_places, write_test
    from mtc.vote.questions import Question, questions_on
    from mtc_jit.threads import ThreadPool

    coders = Catalogue(trials.settings_of(args)).all_of(trials.names(args.codecs))
    if len(coders) < (2 if args.mode == CLOSER else 1):
        raise MTCError("--codecs needs two codecs, or one with --mode original")
    folder, levels = args.output, trials.levels_of(args)
    named = folder if folder.name not in ("", "..") else folder.resolve()
    key = args.key or named.parent / (named.name + KEY_ENDING)
    reader, problems = trials.reader_for(args)
    sources = reader.find(args.inputs, folder)
    check_places(folder, key, [source.path for source in sources if source.path], force=args.force)
    questions: list[Question] = []
    pool, against_original = ThreadPool.create(args.threads), args.mode != CLOSER
    with progress_bar("coding", total=len(sources), quiet=args.quiet) as progress:
        for done, original in enumerate(reader.read(sources, levels), 1):
            questions += questions_on(
                original, coders, args.crop, pool, reader.problem, against_original=against_original
            )
            progress(done)
    if not questions:
        return FAILED
    write_test(questions, folder, key, mode=args.mode, checks=args.checks, zoom=args.zoom)
    if not args.quiet:
        counts = f"trials: {len(questions)}, hidden checks: {args.checks}"
        show(f"{folder}: the test ({counts}). Give viewers the folder, to open {PAGE}.")
        show(f"{key}: the key. Keep it from them, and give it to mtc evaluate with the files that they save.")
    return FAILED if problems else 0
