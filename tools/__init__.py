"""Benchmarks and experiments. Run one from the checkout as `python -m tools.NAME`."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
