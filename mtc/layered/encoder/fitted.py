"""The tables in `strengths.json`, which `python -m tools.training.fit_strengths` writes."""

import json
from pathlib import Path

Tables = dict[str, dict[str, list[float]]]

FILE = Path(__file__).with_name("strengths.json")
TABLES: Tables = json.loads(FILE.read_bytes())
