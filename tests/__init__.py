"""The tests. Run them from the checkout with `make test`."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
