"""The tests. Run them from the checkout with `make test`."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLES, FROZEN_FILES = ROOT / "samples", ROOT / "tests" / "conformance" / "files"
