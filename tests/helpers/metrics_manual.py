"""Rewrite the table in docs/metrics.md from the package's own."""

import re

from mtc_metrics.table import as_text
from tests import ROOT

MANUAL = ROOT / "docs" / "metrics.md"
START, END = "<!-- written by `python -m tests.helpers.metrics_manual` -->", "<!-- end of the table -->"


def refreshed(manual: str) -> str:
    """The page with a current table between its two marks."""
    heading, *rows = as_text()
    cells = [heading, ["---"] * len(heading), *([f"`{name}`", *rest] for name, *rest in rows)]
    table = "".join(f"| {' | '.join(row)} |\n" for row in cells)
    before, _, after = re.split(f"{re.escape(START)}|{re.escape(END)}", manual)
    return f"{before}{START}\n\n{table}\n{END}{after}"


if __name__ == "__main__":
    MANUAL.write_text(refreshed(MANUAL.read_text(encoding="utf-8")), encoding="utf-8")
