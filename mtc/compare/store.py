"""What has been measured, kept in the output folder so that a later run does only the rest."""

from __future__ import annotations

import base64
import hashlib
import io
import json
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from mtc.compare.coder import Coded, Coder
from mtc.compare.jobs import Trial
from mtc.compare.judges import Judge
from mtc.compare.peers import save
from mtc.files import write_bytes

NAME = ".mtc-compare"
NAME_DIGITS = 32  # of an entry's hash
MEASURING = ("mtc.compare", "mtc_metrics")  # the packages that every figure rests on
CODING = ("mtc", "mtc_bitstream", "mtc_metrics")


@cache
def source_digest(packages: tuple[str, ...]) -> str:
    """An edit of an encoder or its weights changes no version number, and must not leave old figures standing."""
    digest = hashlib.sha256(version("pillow").encode())
    for package in packages:
        for path in sorted(Path(str(files(package))).rglob("*")):
            if path.suffix in (".py", ".json", ".txt"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


class Store:
    """A file for each picture, codec and size, and for each sweep. Nothing is kept of a user's function."""

    def __init__(self, folder: Path | None, judges: list[Judge], *, afresh: bool) -> None:
        self._folder = None if folder is None or any(judge.is_users for judge in judges) else folder / NAME
        self._judges, self._afresh = [judge.name for judge in judges], afresh
        # Now, so that an edit during a long run is not taken for the source that ran.
        self._sources = {True: source_digest(CODING), False: source_digest(MEASURING)} if self._folder else {}

    def trial(self, picture: str, coder: Coder, size: int) -> Trial | None:
        with suppress(LookupError, TypeError, ValueError, OSError):
            entry = self._read(picture, coder, size)
            data, pixels = (base64.b64decode(entry[key]) for key in ("data", "pixels"))
            shown = np.array(Image.open(io.BytesIO(pixels))) if pixels else None
            scores = {name: float(entry["scores"][name]) for name in self._judges}
            return Trial(Coded(entry["size"], data, shown, entry["matched_share"]), scores, entry["note"])
        return None

    def keep_trial(self, picture: str, coder: Coder, size: int, trial: Trial) -> None:
        if self._path(picture, coder, size):
            coded = trial.coded
            pixels = b"" if coded.pixels is None else save(Image.fromarray(coded.pixels), "PNG", compress_level=1)
            entry = {key: base64.b64encode(data).decode() for key, data in (("data", coded.data), ("pixels", pixels))}
            figures = {"size": coded.size, "matched_share": coded.matched_share, "scores": trial.scores}
            self._write(picture, coder, size, entry | figures | {"note": trial.note})

    def sweep(self, picture: str, coder: Coder) -> dict[str, float]:
        return self._read(picture, coder, "sweep")

    def keep_sweep(self, picture: str, coder: Coder, known: dict[str, float]) -> None:
        self._write(picture, coder, "sweep", known)

    def _path(self, picture: str, coder: Coder, what: int | str) -> Path | None:
        if self._folder is None or coder.is_users:
            return None
        name = hashlib.sha256(repr((picture, coder.label, coder.recipe(), what)).encode()).hexdigest()
        return self._folder / f"{name[:NAME_DIGITS]}.json"

    def _read(self, picture: str, coder: Coder, what: int | str) -> dict[str, Any]:
        """Empty unless it is whole, and from this very source."""
        path = self._path(picture, coder, what)
        if path and not self._afresh:
            with suppress(OSError, ValueError, LookupError, TypeError):
                entry = json.loads(path.read_bytes())
                if entry["source"] == self._sources[coder.ours]:
                    return dict(entry["content"])
        return {}

    def _write(self, picture: str, coder: Coder, what: int | str, content: dict[str, Any]) -> None:
        if path := self._path(picture, coder, what):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(path, json.dumps({"source": self._sources[coder.ours], "content": content}).encode())
