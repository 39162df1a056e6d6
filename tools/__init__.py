"""Benchmarks, experiments and training. Run one from the checkout, as in `python -m tools.benchmarks.codec`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from mtc import MTCError
from mtc.files import explain

ROOT = Path(__file__).resolve().parent.parent


def run_program(main: Callable[[], int | None]) -> NoReturn:
    """Bad input ends in one line."""
    try:
        sys.exit(main())
    except (MTCError, OSError) as error:
        sys.exit(explain(error))
